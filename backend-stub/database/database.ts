import { TwomesError } from "../../protocol/errors.js";

export type SqlValue = string | number | null;
export type Dialect = "sqlite" | "postgres";

/** Statements are written once for both dialects, with `?` for each parameter. */
export interface Reader {
  all<Row>(sql: string, parameters?: SqlValue[]): Promise<Row[]>;
}

export interface Transaction extends Reader {
  readonly dialect: Dialect;
  /** Gives the number of rows changed. */
  run(sql: string, parameters?: SqlValue[]): Promise<number>;
  /**
   * Makes other processes wait for these rows until the transaction ends. Lock an account before its devices, and a
   * device before changing it or its links. Where the database can tell, a lock on devices gives a number that is one
   * more than the last only if, since then, no device was locked and no other process wrote.
   */
  lock(table: "account" | "device", ids: number[]): Promise<number | undefined>;
  /** The same, for work that has no row to lock yet. Take it before any other lock; uploads never do. */
  lockGlobally(): Promise<void>;
}

export interface TransactionOptions {
  /** For migrations and restores: no statement has a deadline. */
  readonly isLong?: boolean;
}

export interface Database extends Reader {
  /** Resolves once the work is on disk. If it rejects, all of the work or none of it is. */
  transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
  /** Writes the database as it is at one instant to a new SQLite file, while other work goes on. */
  backUp(path: string): Promise<void>;
  /** Overwrites what a log still holds of deleted rows, where the database allows it. */
  forgetDeleted(): Promise<void>;
  close(): Promise<void>;
}

/** Whatever the driver throws. The server answers it with 503. */
export class DatabaseError extends TwomesError<"database"> {
  constructor(message: string, cause?: unknown) {
    super("database", message, { cause });
  }
}

import { closeSync, existsSync, mkdirSync, openSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Libsql from "libsql";
import BackgroundLibsql from "libsql/promise";
import { messageOf } from "../../protocol/errors.js";
import { type Database, DatabaseError, type SqlValue, type Transaction } from "./database.js";

export const IN_MEMORY = ":memory:";

const BUSY_DEADLINE_MS = 5000;
const BUSY_PAUSE_MS = 2;
const CHECKPOINT_AGAIN_MS = 1000;

export interface SqliteOptions {
  /** False gives up surviving a power cut, for simulations. */
  syncToDisk?: boolean | undefined;
}

/** One connection, which callers take in turns. */
export class SqliteDatabase implements Database {
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement<[SqlValue[]]>>();
  readonly #path: string;
  readonly #waitsForDisk: boolean;
  #inodeByPath = new Map<string, number | undefined>();
  #runningBackups = 0;
  #lockCount = 0;
  #dataVersion: number | undefined;
  #nextCheckpoint: NodeJS.Timeout | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();

  static async open(path: string, { syncToDisk = true }: SqliteOptions = {}): Promise<SqliteDatabase> {
    const database = new SqliteDatabase(path === IN_MEMORY ? path : createIfAbsent(path), syncToDisk);
    await database.#executeWhenFree(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = ${syncToDisk ? "FULL" : "OFF"};
      PRAGMA fullfsync = ON;
      PRAGMA foreign_keys = ON;
      PRAGMA secure_delete = ON;
      PRAGMA cache_size = -65536;
      PRAGMA wal_autocheckpoint = 8192;
      PRAGMA journal_size_limit = 67108864;
      BEGIN IMMEDIATE; COMMIT;`);
    const files = database.#waitsForDisk ? [database.#path, `${database.#path}-wal`] : [];
    database.#inodeByPath = new Map(files.map((file) => [file, inodeOf(file)]));
    return database;
  }

  private constructor(path: string, syncToDisk: boolean) {
    this.#path = path;
    this.#waitsForDisk = syncToDisk && path !== IN_MEMORY;
    this.#connection = new Libsql(path);
  }

  all<Row>(sql: string, parameters?: SqlValue[]): Promise<Row[]> {
    return this.#takeTurn(() => this.#transaction.all<Row>(sql, parameters));
  }

  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.#takeTurn(async () => {
      await this.#executeWhenFree("BEGIN IMMEDIATE");
      try {
        const result = await work(this.#transaction);
        // On one core the driver has one thread, and a backup occupies it.
        if (this.#waitsForDisk && this.#runningBackups === 0) await executeInBackground(this.#connection, "COMMIT");
        else this.#call(() => this.#connection.exec("COMMIT"));
        this.#checkFilesExist();
        return result;
      } catch (error) {
        // After an I/O error SQLite may have rolled back by itself.
        if (this.#connection.inTransaction) this.#call(() => this.#connection.exec("ROLLBACK"));
        throw error;
      }
    });
  }

  async backUp(path: string): Promise<void> {
    const sql = `VACUUM INTO '${path.replaceAll("'", "''")}'`;
    if (this.#path === IN_MEMORY) return this.#takeTurn(() => this.#executeWhenFree(sql));
    this.#checkFilesExist();
    const background = new Libsql(this.#path, { timeout: BUSY_DEADLINE_MS });
    this.#runningBackups++;
    try {
      await executeInBackground(background, sql);
    } finally {
      this.#runningBackups--;
      background.close();
    }
  }

  forgetDeleted(): Promise<void> {
    return this.#takeTurn(async () => {
      clearTimeout(this.#nextCheckpoint);
      if (await this.#emptyLog()) return;
      // A backup or another reader may take long, and neither this caller nor the uploads should wait for it.
      this.#nextCheckpoint = setTimeout(() => this.forgetDeleted().catch(() => {}), CHECKPOINT_AGAIN_MS).unref();
    });
  }

  /** Takes a turn like any work, so that no transaction has the connection closed under it. */
  close(): Promise<void> {
    return this.#takeTurn(async () => {
      clearTimeout(this.#nextCheckpoint);
      // The driver keeps the file open until its statements are collected, so SQLite's own last checkpoint comes late.
      // If this one fails, the next start recovers from the log.
      await this.#emptyLog().catch(() => {});
      this.#statements.clear();
      this.#connection.close();
    });
  }

  /** Gives false if another connection was in the way, which SQLite reports in a row and not as an error. */
  async #emptyLog(): Promise<boolean> {
    const [outcome] = await this.#transaction.all<{ busy: number }>("PRAGMA wal_checkpoint(TRUNCATE)");
    return outcome?.busy === 0;
  }

  readonly #transaction: Transaction = {
    dialect: "sqlite",
    all: async <Row>(sql: string, parameters: SqlValue[] = []) =>
      this.#call(() => this.#statement(sql).all(parameters) as Row[]),
    run: async (sql, parameters = []) => this.#call(() => this.#statement(sql).run(parameters).changes),
    // BEGIN IMMEDIATE has locked everything.
    lock: async (table) => {
      if (table !== "device") return undefined;
      // The pragma changes when another connection commits.
      const [dataVersion] = this.#call(() => this.#statement("PRAGMA data_version").raw().get([]) as [number]);
      this.#lockCount += dataVersion === this.#dataVersion ? 1 : 2;
      this.#dataVersion = dataVersion;
      return this.#lockCount;
    },
    lockGlobally: async () => {},
  };

  #takeTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #statement(sql: string): Libsql.Statement<[SqlValue[]]> {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare<[SqlValue[]]>(withoutUndoLog(sql));
    this.#statements.set(sql, statement);
    return statement;
  }

  #call<Result>(action: () => Result): Result {
    // The driver ends the process when a closed connection is used.
    if (!this.#connection.open) throw new DatabaseError("the database is closed");
    try {
      return action();
    } catch (error) {
      throw new DatabaseError(messageOf(error), error);
    }
  }

  /** Waits for another process here, as SQLite's own busy timeout would stop the event loop. */
  async #executeWhenFree(sql: string): Promise<void> {
    for (let waitedMs = 0; ; waitedMs += BUSY_PAUSE_MS) {
      try {
        this.#call(() => this.#connection.exec(sql));
        return;
      } catch (error) {
        if (!isBusy(error) || waitedMs >= BUSY_DEADLINE_MS) throw error;
        await sleep(BUSY_PAUSE_MS);
      }
    }
  }

  /** Writes to a deleted or replaced file succeed, and are gone when the process ends. */
  #checkFilesExist(): void {
    for (const [path, inode] of this.#inodeByPath) {
      if (inodeOf(path) !== inode) throw new DatabaseError(`${path} was deleted or replaced. Restart the server`);
    }
  }
}

/**
 * Runs on the driver's own thread, so that requests are read while the disk is flushed.
 * The driver's two interfaces wrap one kind of connection, and only this method of the slower one is wanted.
 */
async function executeInBackground(connection: Libsql.Database, sql: string): Promise<void> {
  try {
    await BackgroundLibsql.prototype.exec.call(connection, sql);
  } catch (error) {
    throw new DatabaseError(messageOf(error), error);
  }
}

/** Gives the real path. A new file is readable by its owner only, and SQLite gives its log the same rights. */
function createIfAbsent(path: string): string {
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    closeSync(openSync(path, "a", 0o600));
  }
  return realpathSync(path);
}

/** SQLite copies every page that a statement changes in case it fails half way, unless it is told that it will not. */
function withoutUndoLog(sql: string): string {
  return sql.endsWith("ON CONFLICT DO NOTHING") ? sql.replace(/^INSERT/, "INSERT OR FAIL") : sql;
}

function inodeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.ino;
}

function isBusy(error: unknown): boolean {
  const cause = error instanceof DatabaseError && error.cause;
  return cause instanceof Libsql.SqliteError && cause.code.startsWith("SQLITE_BUSY");
}

import { randomInt } from "node:crypto";
import { closeSync, fdatasync, mkdirSync, openSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { backup, DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from "@photostructure/sqlite";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { type Database, DatabaseError, type SqlValue, type Transaction } from "./database.js";
import { createPrivately, inodeOf, isBusy, tryLock } from "./file-lock.js";
import { keepOrphanedLog, logOf, refuseForeignLog } from "./sqlite-log.js";

export const IN_MEMORY = ":memory:";

const BUSY_DEADLINE_MS = 5000;
const BUSY_PAUSE_MS = 2;
const CHECKPOINT_AGAIN_MS = 1000;
const ALL_PAGES_AT_ONCE = -1;

const flush = promisify(fdatasync);

export interface SqliteOptions {
  /** False gives up surviving a power cut, for simulations. */
  syncToDisk?: boolean | undefined;
  /** For a server or a restore. It takes the file's lock, and refuses a log that is not the file's own. */
  claim?: Claim;
}

interface Claim {
  /** Goes on without the lock if another holds it. */
  readonly mayShare?: boolean;
  warn(text: string): void;
}

/** One connection, which callers take in turns. */
export class SqliteDatabase implements Database {
  readonly #connection: DatabaseSyncInstance;
  readonly #statements = new Map<string, StatementSyncInstance>();
  readonly #path: string;
  #unlock: (() => void) | undefined;
  /** Open if commits wait for the disk. SQLite holds no lock on its log, so closing it drops none. */
  #logFile: number | undefined;
  #flushFailure: DatabaseError | undefined;
  #inodeByPath = new Map<string, number | undefined>();
  #lockCount = 0;
  #dataVersion: number | undefined;
  #nextCheckpoint: NodeJS.Timeout | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();

  static async open(location: string, { syncToDisk = true, claim }: SqliteOptions = {}): Promise<SqliteDatabase> {
    const isFile = location !== IN_MEMORY;
    const database = new SqliteDatabase(isFile ? createIfAbsent(location) : location);
    try {
      if (isFile && claim) database.#claim(claim);
      await database.#connect(isFile && syncToDisk);
      if (database.#unlock) await database.#startNewCount();
      return database;
    } catch (error) {
      database.#release();
      throw error;
    }
  }

  private constructor(path: string) {
    this.#path = path;
    this.#connection = new DatabaseSync(path, { open: false });
  }

  all<Row>(sql: string, parameters?: SqlValue[]): Promise<Row[]> {
    return this.#takeTurn(() => this.#transaction.all<Row>(sql, parameters));
  }

  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.#takeTurn(async () => {
      if (this.#flushFailure) throw this.#flushFailure;
      await this.#executeWhenFree("BEGIN IMMEDIATE");
      try {
        if (this.#logFile !== undefined)
          this.#execute(`PRAGMA user_version = ${(this.#pragma("user_version") + 1) | 0}`);
        const result = await work(this.#transaction);
        this.#execute("COMMIT");
        if (this.#logFile !== undefined) await this.#flushLog(this.#logFile);
        this.#checkFilesExist();
        return result;
      } catch (error) {
        // After an I/O error SQLite may have rolled back by itself.
        if (this.#connection.isTransaction) this.#execute("ROLLBACK");
        throw error;
      }
    });
  }

  async backUp(path: string): Promise<void> {
    if (this.#path === IN_MEMORY) return this.#takeTurn(() => this.#transaction.run("VACUUM INTO ?", [path])).then();
    this.#checkFilesExist();
    const reader = this.#call(() => new DatabaseSync(this.#path, { readOnly: true, timeout: BUSY_DEADLINE_MS }));
    try {
      // It runs on another thread. In steps, it would start again after every upload.
      await backup(reader, path, { rate: ALL_PAGES_AT_ONCE });
    } catch (error) {
      throw new DatabaseError(messageOf(error), error);
    } finally {
      reader.close();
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
      // The binding keeps the file open until its statements are collected, so SQLite would remove the log too late.
      try {
        await this.#emptyLog();
        this.#checkFilesExist();
        this.#execute("PRAGMA journal_mode = DELETE");
      } catch {
        // Another connection is open, or the next start recovers from the log.
      }
      this.#release();
    });
  }

  #claim({ mayShare, warn }: Claim): void {
    const path = this.#path;
    this.#unlock = tryLock(`${path}.lock`);
    if (!this.#unlock) {
      if (mayShare) return;
      const cure = "Stop it first. For several servers, use PostgreSQL.";
      throw new TwomesError("database-in-use", `${path} is in use by another twomes server. ${cure}`);
    }
    const orphan = keepOrphanedLog(path);
    if (orphan) warn(`${path} has gone, but its log was still there. It may hold uploads, and is kept as ${orphan}.`);
    refuseForeignLog(path);
  }

  async #connect(waitsForDisk: boolean): Promise<void> {
    this.#connection.open();
    // NORMAL is FULL without the flush of the log after each commit, which `#flushLog` adds.
    await this.#executeWhenFree(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = ${waitsForDisk ? "NORMAL" : "OFF"};
      PRAGMA fullfsync = ON;
      PRAGMA foreign_keys = ON;
      PRAGMA secure_delete = ON;
      PRAGMA cache_size = -16384;
      PRAGMA wal_autocheckpoint = 8192;
      PRAGMA journal_size_limit = 67108864;
      BEGIN IMMEDIATE; COMMIT;`);
    if (!waitsForDisk) return;
    this.#logFile = openSync(logOf(this.#path), "r+");
    this.#inodeByPath = new Map([this.#path, logOf(this.#path)].map((file) => [file, inodeOf(file)]));
  }

  /** Tells this run's log from that of any copy of the file. It first takes an ordinary step, in case it is cut short. */
  async #startNewCount(): Promise<void> {
    await this.#executeWhenFree(`PRAGMA user_version = ${(this.#pragma("user_version") + 1) | 0}`);
    await this.#executeWhenFree(`PRAGMA user_version = ${randomInt(2 ** 31)}`);
    await this.#emptyLog();
  }

  #release(): void {
    this.#statements.clear();
    if (this.#connection.isOpen) this.#connection.close();
    if (this.#logFile !== undefined) closeSync(this.#logFile);
    this.#unlock?.();
    this.#logFile = this.#unlock = undefined;
  }

  /** On another thread, so that requests are read meanwhile. */
  async #flushLog(logFile: number): Promise<void> {
    try {
      await flush(logFile);
    } catch (error) {
      // The system may have dropped those pages, and would call the next flush a success.
      this.#flushFailure = new DatabaseError(`the disk failed (${messageOf(error)}). Restart the server`, error);
      throw this.#flushFailure;
    }
  }

  /** Gives false if another connection was in the way, which SQLite reports in a row and not as an error. */
  async #emptyLog(): Promise<boolean> {
    const [outcome] = await this.#transaction.all<{ busy: number }>("PRAGMA wal_checkpoint(TRUNCATE)");
    return outcome?.busy === 0;
  }

  readonly #transaction: Transaction = {
    dialect: "sqlite",
    all: async (sql, parameters = []) => this.#call(() => this.#statement(sql).all(...parameters)),
    run: async (sql, parameters = []) => this.#call(() => this.#statement(sql).run(...parameters).changes),
    // BEGIN IMMEDIATE has locked everything.
    lock: async (table) => {
      if (table !== "device") return undefined;
      // It changes when another connection commits.
      const dataVersion = this.#pragma("data_version");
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

  #statement(sql: string): StatementSyncInstance {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.#connection.prepare(withoutUndoLog(sql));
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  #pragma(name: string): number {
    return this.#call(() => this.#statement(`PRAGMA ${name}`).all()[0][name]);
  }

  #execute(sql: string): void {
    this.#call(() => this.#connection.exec(sql));
  }

  #call<Result>(action: () => Result): Result {
    if (!this.#connection.isOpen) throw new DatabaseError("the database is closed");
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
        this.#execute(sql);
        return;
      } catch (error) {
        if (!(error instanceof DatabaseError && isBusy(error.cause)) || waitedMs >= BUSY_DEADLINE_MS) throw error;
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

/** Gives the real path. A new file is readable by its owner only, and SQLite gives its log the same rights. */
function createIfAbsent(path: string): string {
  mkdirSync(dirname(path), { recursive: true });
  createPrivately(path);
  return realpathSync(path);
}

/** SQLite copies every page that a statement changes in case it fails half way, unless it is told that it will not. */
function withoutUndoLog(sql: string): string {
  return sql.endsWith("ON CONFLICT DO NOTHING") ? sql.replace(/^INSERT/, "INSERT OR FAIL") : sql;
}

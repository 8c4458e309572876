import pg from "pg";
import { messageOf } from "../../protocol/errors.js";
import { copyIntoEmpty } from "./copy.js";
import { type Database, DatabaseError, type SqlValue, type Transaction } from "./database.js";
import { SqliteDatabase } from "./sqlite.js";

const CONNECT_DEADLINE_MS = 5000;
const QUERY_DEADLINE_MS = 20_000;
/** Any number that other programs in the same database are unlikely to pick. */
const GLOBAL_LOCK = 0x74776f6d;

// An acknowledged upload must be on disk, even where the database's default says otherwise.
const BEGIN_WRITING = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;
const BEGIN_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

export class PostgresDatabase implements Database {
  readonly #pool: pg.Pool;

  constructor(url: string) {
    const types = new pg.TypeOverrides();
    // Ids, times and counts all fit in a JavaScript number.
    types.setTypeParser(pg.types.builtins.INT8, Number);
    this.#pool = new pg.Pool({
      connectionString: url,
      connectionTimeoutMillis: CONNECT_DEADLINE_MS,
      query_timeout: QUERY_DEADLINE_MS,
      // Frees the locks of a server process that froze.
      idle_in_transaction_session_timeout: QUERY_DEADLINE_MS,
      keepAlive: true,
      types,
    });
    // A lost connection fails the query that uses it. Unheard, its event would also end the process.
    this.#pool.on("error", () => {});
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  async all<Row>(sql: string, parameters?: SqlValue[]): Promise<Row[]> {
    return (await query(this.#pool, sql, parameters)).rows;
  }

  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.#within(BEGIN_WRITING, work);
  }

  async backUp(path: string): Promise<void> {
    const copy = await SqliteDatabase.open(path, { syncToDisk: false });
    try {
      await this.#within(BEGIN_SNAPSHOT, (snapshot) => copyIntoEmpty(snapshot, copy));
      await copy.forgetDeleted();
    } finally {
      await copy.close();
    }
  }

  /** Autovacuum and the archiving of the log decide when deleted rows are gone. */
  async forgetDeleted(): Promise<void> {}

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #within<Result>(begin: string, work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect().catch(throwDatabaseError);
    try {
      await query(client, begin);
      const result = await work(transactionOn(client));
      // After a failed statement PostgreSQL answers COMMIT with a rollback, and no error.
      if ((await query(client, "COMMIT")).command !== "COMMIT")
        throw new DatabaseError("the transaction was rolled back");
      client.release();
      return result;
    } catch (error) {
      // Closing a connection in an unknown state also rolls back.
      if (error instanceof DatabaseError) client.release(true);
      else await client.query("ROLLBACK").then(() => client.release(), client.release);
      throw error;
    }
  }
}

function transactionOn(client: pg.PoolClient): Transaction {
  return {
    dialect: "postgres",
    all: async (sql, parameters) => (await query(client, sql, parameters)).rows,
    run: async (sql, parameters) => (await query(client, sql, parameters)).rowCount ?? 0,
    // In order of id, so that two transactions never wait for each other.
    lock: async (table, ids) => {
      await query(client, `SELECT 1 FROM ${table} WHERE id = ANY (?) ORDER BY id FOR UPDATE`, [`{${ids.join()}}`]);
      return undefined;
    },
    lockGlobally: async () => {
      await query(client, `SELECT pg_advisory_xact_lock(${GLOBAL_LOCK})`);
    },
  };
}

function query(client: pg.Pool | pg.PoolClient, sql: string, parameters?: SqlValue[]): Promise<pg.QueryResult> {
  let position = 0;
  const numbered = sql.replaceAll("?", () => `$${++position}`);
  return client.query(numbered, parameters).catch(throwDatabaseError);
}

function throwDatabaseError(error: unknown): never {
  // A host with several addresses fails with one error for each, and no message of its own.
  throw new DatabaseError(messageOf(error instanceof AggregateError ? error.errors[0] : error), error);
}

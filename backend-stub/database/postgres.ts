import pg from "pg";
import { messageOf } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";
import { copyIntoEmpty } from "./copy.js";
import { type Database, DatabaseError, type SqlValue, type Transaction, type TransactionOptions } from "./database.js";
import { urlsToTry } from "./postgres-tls.js";
import { SqliteDatabase } from "./sqlite.js";

const CONNECT_DEADLINE_MS = 5000;
const QUERY_DEADLINE_MS = 20_000;
/** Any number that other programs in the same database are unlikely to pick. */
const GLOBAL_LOCK = 0x74776f6d;

// Frees the locks of a server process that froze. PgBouncer refuses it as a parameter of the connection.
const LIMIT_IDLING = `SET LOCAL idle_in_transaction_session_timeout = ${QUERY_DEADLINE_MS}`;
// An acknowledged upload must be on disk, even where the database's default says otherwise.
const BEGIN_WRITING = `BEGIN ISOLATION LEVEL READ COMMITTED; ${LIMIT_IDLING};
  SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;
const BEGIN_SNAPSHOT = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${LIMIT_IDLING}`;
const LIFT_DEADLINES = "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0";

type Query = (sql: string, parameters?: SqlValue[]) => Promise<pg.QueryResult>;

export class PostgresDatabase implements Database {
  readonly #pool: pg.Pool;

  /** Keeps to the first way of connecting that `sslmode` allows and that works. */
  static async open(url: string): Promise<PostgresDatabase> {
    const failures = new Set<string>();
    for (const candidate of urlsToTry(url)) {
      const database = new PostgresDatabase(candidate);
      try {
        await database.all("SELECT 1");
        return database;
      } catch (error) {
        await database.close();
        failures.add(messageOf(error));
        if (error instanceof DatabaseError && systemCodeOf(error.cause) === "ECONNREFUSED") break;
      }
    }
    throw new DatabaseError([...failures].join("; then: "));
  }

  constructor(url: string) {
    const types = new pg.TypeOverrides();
    // Ids, times and counts all fit in a JavaScript number.
    types.setTypeParser(pg.types.builtins.INT8, Number);
    this.#pool = new pg.Pool({
      connectionString: url,
      connectionTimeoutMillis: CONNECT_DEADLINE_MS,
      keepAlive: true,
      types,
    });
    // A lost connection fails the query that uses it. Unheard, its event would also end the process.
    this.#pool.on("error", () => {});
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  async all<Row>(sql: string, parameters?: SqlValue[]): Promise<Row[]> {
    return (await queryOn(this.#pool, QUERY_DEADLINE_MS)(sql, parameters)).rows;
  }

  transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    { isLong }: TransactionOptions = {},
  ): Promise<Result> {
    if (isLong) return this.#within(`${BEGIN_WRITING}; ${LIFT_DEADLINES}`, undefined, work);
    return this.#within(BEGIN_WRITING, QUERY_DEADLINE_MS, work);
  }

  async backUp(path: string): Promise<void> {
    const copy = await SqliteDatabase.open(path, { syncToDisk: false });
    try {
      await this.#within(BEGIN_SNAPSHOT, QUERY_DEADLINE_MS, (snapshot) =>
        copy.transaction((target) => copyIntoEmpty(snapshot, target)),
      );
    } finally {
      await copy.close();
    }
  }

  /** Autovacuum and the archiving of the log decide when deleted rows are gone. */
  async forgetDeleted(): Promise<void> {}

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #within<Result>(
    begin: string,
    deadlineMs: number | undefined,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const client = await this.#pool.connect().catch(throwDatabaseError);
    const query = queryOn(client, deadlineMs);
    try {
      await query(begin);
      const result = await work(transactionOn(query));
      // After a failed statement PostgreSQL answers COMMIT with a rollback, and no error.
      if ((await query("COMMIT")).command !== "COMMIT") throw new DatabaseError("the transaction was rolled back");
      client.release();
      return result;
    } catch (error) {
      // Closing a connection in an unknown state also rolls back.
      if (error instanceof DatabaseError) client.release(true);
      else await query("ROLLBACK").then(() => client.release(), client.release);
      throw error;
    }
  }
}

function transactionOn(query: Query): Transaction {
  return {
    dialect: "postgres",
    all: async (sql, parameters) => (await query(sql, parameters)).rows,
    run: async (sql, parameters) => (await query(sql, parameters)).rowCount ?? 0,
    // In order of id, so that two transactions never wait for each other.
    lock: async (table, ids) => {
      await query(`SELECT 1 FROM ${table} WHERE id = ANY (?) ORDER BY id FOR UPDATE`, [`{${ids.join()}}`]);
      return undefined;
    },
    lockGlobally: async () => {
      await query(`SELECT pg_advisory_xact_lock(${GLOBAL_LOCK})`);
    },
  };
}

function queryOn(client: pg.Pool | pg.PoolClient, deadlineMs: number | undefined): Query {
  return (sql, values) => {
    let position = 0;
    const config = { text: sql.replaceAll("?", () => `$${++position}`), values, query_timeout: deadlineMs };
    return client.query(config).catch(throwDatabaseError);
  };
}

function throwDatabaseError(error: unknown): never {
  // A host with several addresses fails with one error for each, and no message of its own.
  throw new DatabaseError(messageOf(error instanceof AggregateError ? error.errors[0] : error), error);
}

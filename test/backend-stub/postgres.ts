import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import pg from "pg";
import { onTestFinished } from "vitest";
import { findProgram } from "../support/requires.js";
import { freePort, untilPrinted } from "./processes.js";

const DEBIAN_FOLDER = "/usr/lib/postgresql";
const versions = existsSync(DEBIAN_FOLDER) ? readdirSync(DEBIAN_FOLDER) : [];

export const INITDB = findProgram(
  "initdb",
  versions.map((version) => join(DEBIAN_FOLDER, version, "bin")),
);

export const PGBOUNCER = findProgram("pgbouncer");

/** PostgreSQL refuses to run as root. */
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  return { uid: id("-u"), gid: id("-g") };
}

/** A cluster of its own, in a temporary folder on loopback. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), "twomes-postgres-"));
  const user = unprivilegedUser();
  if (user) chownSync(folder, user.uid, user.gid);
  const place = { ...user, cwd: folder, env: { LC_ALL: "C" } };
  execFileSync(INITDB, ["-D", folder, "-U", "test", "-A", "trust", "-E", "UTF8", "--no-sync"], place);
  const port = await freePort();
  const url = `postgres://test@127.0.0.1:${port}/postgres`;
  let child: ChildProcess;
  let schemas = 0;

  async function start() {
    // What a crashed PostgreSQL has written survives without fsync, as the system goes on.
    const flags = ["-D", folder, "-p", String(port), "-h", "127.0.0.1", "-k", "", "-c", "fsync=off"];
    child = spawn(join(dirname(INITDB), "postgres"), flags, place);
    await untilPrinted(child, /ready to accept connections/);
  }

  /** Without a checkpoint, as in a crash. */
  async function crash() {
    if (child.exitCode !== null) return;
    await new Promise((resolve) => child.once("exit", resolve).kill("SIGQUIT"));
  }

  async function run(...statements: string[]) {
    const client = new pg.Client(url);
    await client.connect();
    for (const statement of statements) await client.query(statement);
    await client.end();
  }

  await start();
  return {
    start,
    crash,
    /** A schema is as good as a database here, and far quicker to make. */
    async emptyDatabase() {
      const schema = `study${++schemas}`;
      await run(`CREATE SCHEMA ${schema}`);
      return `${url}?options=-csearch_path%3D${schema}`;
    },
    /** Offers TLS with these files until the test ends. It restarts, as a reload takes effect only after a while. */
    async useCertificate({ cert, key }) {
      for (const [from, name] of [
        [cert, "server.crt"],
        [key, "server.key"],
      ]) {
        copyFileSync(from, join(folder, name));
        chmodSync(join(folder, name), 0o600);
        if (user) chownSync(join(folder, name), user.uid, user.gid);
      }
      const restartWith = async (ssl: string) => {
        await run(`ALTER SYSTEM SET ssl = ${ssl}`);
        await crash();
        await start();
      };
      await restartWith("on");
      onTestFinished(() => restartWith("off"));
    },
    /** The URL of an empty database behind a PgBouncer that has its defaults, apart from where it listens and its mode. */
    async behindPgBouncer(poolMode: string) {
      const [name, ownPort] = [`study${++schemas}`, await freePort()];
      await run(`CREATE USER ${name}`, `CREATE SCHEMA AUTHORIZATION ${name}`);
      writeFileSync(join(folder, "users.txt"), `"${name}" ""`);
      const settings = `listen_addr = 127.0.0.1\nlisten_port = ${ownPort}\nunix_socket_dir =\npool_mode = ${poolMode}`;
      writeFileSync(
        join(folder, "pgbouncer.ini"),
        `[databases]\n* = host=127.0.0.1 port=${port}\n[pgbouncer]\n${settings}\nauth_type = trust\nauth_file = users.txt`,
      );
      const bouncer = spawn(PGBOUNCER, ["pgbouncer.ini"], place);
      const ended = once(bouncer, "exit");
      onTestFinished(async () => {
        bouncer.kill("SIGKILL");
        await ended;
      });
      await untilPrinted(bouncer, /process up/);
      return `postgres://${name}@127.0.0.1:${ownPort}/postgres`;
    },
    async remove() {
      await crash();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

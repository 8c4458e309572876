import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import pg from "pg";
import { findProgram } from "../support/requires.js";
import { freePort, untilPrinted } from "./processes.js";

const DEBIAN_FOLDER = "/usr/lib/postgresql";
const versions = existsSync(DEBIAN_FOLDER) ? readdirSync(DEBIAN_FOLDER) : [];

export const INITDB = findProgram(
  "initdb",
  versions.map((version) => join(DEBIAN_FOLDER, version, "bin")),
);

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

  await start();
  return {
    start,
    crash,
    /** A schema is as good as a database here, and far quicker to make. */
    async emptyDatabase() {
      const client = new pg.Client(url);
      await client.connect();
      const schema = `study${++schemas}`;
      await client.query(`CREATE SCHEMA ${schema}`);
      await client.end();
      return `${url}?options=-csearch_path%3D${schema}`;
    },
    async remove() {
      await crash();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

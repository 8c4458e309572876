import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildCalls } from "./native-build.js";

let program: string | undefined;

/** The firmware's own network C, in a process of its own, called through two pipes. */
export class NativeSockets {
  /** What host.c has printed. */
  readonly events: Record<string, string | number>[] = [];
  readonly handles = new Set<number>();
  readonly #folder = mkdtempSync(join(tmpdir(), "twomes-net-"));
  readonly #calls: number;
  readonly #answers: number;
  readonly #child;
  readonly #ended;
  #unread = "";
  #isClosed = false;

  constructor() {
    program ??= buildCalls();
    const [calls, answers] = [join(this.#folder, "calls"), join(this.#folder, "answers")];
    execFileSync("mkfifo", [calls, answers]);
    this.#child = spawn("sh", ["-c", 'exec "$0" <"$1" >"$2"', program, calls, answers], { stdio: "inherit" });
    this.#ended = once(this.#child, "exit");
    this.#calls = openSync(calls, "w");
    this.#answers = openSync(answers, "r");
  }

  /** Gives the exit status, which is not 0 if a sanitizer found a fault or a leak. */
  async close() {
    for (const handle of this.handles) this.#call("close", handle);
    this.#isClosed = true;
    closeSync(this.#calls);
    const [status] = await this.#ended;
    closeSync(this.#answers);
    rmSync(this.#folder, { recursive: true });
    return status;
  }

  /** The most that the C heap has grown since the last call. */
  heapGrowthBytes() {
    return this.#call("heap", 0).count;
  }

  endStuckLookUps() {
    this.#child.kill("SIGUSR1");
  }

  readonly natives = {
    twomes_connection_open: (...given: unknown[]) => this.#keep(this.#call("open", ...given).count),
    twomes_connection_listen: (...given: unknown[]) => this.#keep(this.#call("listen", ...given).count),
    twomes_connection_accept: (handle: number) => this.#keep(this.#call("accept", handle).count),
    twomes_connection_write: (handle: number, bytes: Uint8Array) => this.#call("write", handle, bytes).count,
    twomes_connection_read: (handle: number) => {
      const { count, hex } = this.#call("read", handle);
      return count > 0 ? new Uint8Array(Buffer.from(hex, "hex")).buffer : count;
    },
    twomes_connection_close: (handle: number) => {
      this.handles.delete(handle);
      this.#call("close", handle);
    },
  };

  #keep(handle: number) {
    if (handle) this.handles.add(handle);
    return handle;
  }

  #call(...words: unknown[]) {
    // A test that timed out goes on, and the pipes' numbers may be the next test's by now.
    if (this.#isClosed) throw new Error("The native process has ended");
    const spell = (word: unknown) =>
      word instanceof Uint8Array ? Buffer.from(word).toString("hex") : typeof word === "boolean" ? +word : word;
    writeSync(this.#calls, `${words.map(spell).join(" ")}\n`);
    for (;;) {
      const line = this.#readLine();
      const [count, hex = ""] = line.slice(1).split(" ");
      if (line.startsWith("=")) return { count: Number(count), hex };
      this.events.push(JSON.parse(line));
    }
  }

  #readLine() {
    while (!this.#unread.includes("\n")) {
      const bytes = Buffer.allocUnsafe(4096);
      const length = readSync(this.#answers, bytes);
      if (!length) throw new Error("The native process has died");
      this.#unread += bytes.toString("latin1", 0, length);
    }
    const [line = ""] = this.#unread.split("\n", 1);
    this.#unread = this.#unread.slice(line.length + 1);
    return line;
  }
}

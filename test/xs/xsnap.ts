import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";

const platform = process.platform === "darwin" ? "mac" : "lin";
const workerUrl = `node_modules/@agoric/xsnap/xsnap-native/xsnap/build/bin/${platform}/release/xsnap-worker`;

export const XSNAP_WORKER = [fileURLToPath(new URL(workerUrl, import.meta.url))].find(existsSync);

async function* netstrings(stream: Readable) {
  let held = Buffer.alloc(0);
  for await (const bytes of stream) {
    held = Buffer.concat([held, bytes]);
    for (let colon = held.indexOf(":"); colon > 0; colon = held.indexOf(":")) {
      const end = colon + 1 + Number(held.subarray(0, colon));
      if (held.length <= end) break;
      yield held.subarray(colon + 1, end);
      held = held.subarray(end + 1);
    }
  }
}

/**
 * An XS engine in a process of its own. It is spoken to directly, for the package's client needs a locked-down realm.
 * `answer` serves the guest's `issueCommand`, which waits for it.
 */
export function startXs(answer: (question: Buffer) => Promise<Uint8Array>) {
  const child = spawn(`${XSNAP_WORKER}`, ["twomes"], { stdio: ["ignore", "inherit", "inherit", "pipe", "pipe"] });
  const messages = netstrings(child.stdio[4] as Readable);
  const send = (kind: string, bytes: Uint8Array) =>
    (child.stdio[3] as Writable).write(
      Buffer.concat([Buffer.from(`${bytes.length + 1}:${kind}`), bytes, Buffer.from(",")]),
    );

  async function run(code: string): Promise<{ instructions: number; slots: number }> {
    send("e", Buffer.from(code));
    for (;;) {
      const { value: message } = await messages.next();
      const kind = message?.toString("latin1", 0, 1);
      if (message && kind === "?") send("/", await answer(message.subarray(1)));
      else if (message && kind === ".") {
        const { compute, currentHeapCount } = JSON.parse(message.toString("utf8", 1, message.indexOf(1)));
        return { instructions: compute, slots: currentHeapCount };
      } else throw new Error(`XS failed: ${message ?? "it ended"}`);
    }
  }

  let last: Promise<unknown> = Promise.resolve();
  return {
    evaluate(code: string) {
      const result = last.then(() => run(code));
      last = result;
      return result;
    },
    close: () => void child.kill(),
  };
}

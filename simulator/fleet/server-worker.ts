// The far end of a `ServerThread`. It answers one batch at a time.
import { on } from "node:events";
import { workerData } from "node:worker_threads";
import { messageOf } from "../../protocol/errors.js";
import { type Call, ServerHost } from "./server-host.js";
import type { ThreadData } from "./server-thread.js";

const { db, startUnixMs, port, answered }: ThreadData = workerData;
const host = new ServerHost(db, startUnixMs);

for await (const [calls] of on(port, "message") as AsyncIterable<[Call[]]>) {
  const outcomes = Promise.all(calls.map((call) => host.call(call)));
  port.postMessage(await outcomes.catch((error) => new Error(messageOf(error))));
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
}

import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { Call, Host, Outcome } from "./server-host.js";

const LARGEST_BATCH_CALLS = 16;
const ANSWER_DEADLINE_MS = 120_000;

export interface ThreadData {
  readonly db: string;
  readonly startUnixMs: number;
  readonly port: MessagePort;
  /** How many batches have been answered. */
  readonly answered: Int32Array;
}

const timeOf = (call: Call): number => (typeof call === "string" ? 0 : call.atMs);

interface Waiting {
  readonly call: Call;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

/**
 * A `ServerHost` on the other core. It serves one half of the homes while the other half runs. Answers are waited for
 * without letting anything else run, so the order of events does not depend on which thread is faster.
 */
export class ServerThread implements Host {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #answered = new Int32Array(new SharedArrayBuffer(4));
  readonly #queue: Waiting[] = [];
  readonly #sent: Waiting[][] = [];
  #received = 0;
  #isTurnDue = false;

  constructor(db: string, startUnixMs: number) {
    const { port1, port2: port } = new MessageChannel();
    const workerData: ThreadData = { db, startUnixMs, port, answered: this.#answered };
    this.#port = port1;
    this.#worker = new Worker(new URL("./server-worker.js", import.meta.url), { workerData, transferList: [port] });
  }

  call(call: Call): Promise<Outcome> {
    this.#takeTurnSoon();
    return new Promise((resolve, reject) => this.#queue.push({ call, resolve, reject }));
  }

  close(): Promise<unknown> {
    return this.#worker.terminate();
  }

  #takeTurnSoon(): void {
    if (this.#isTurnDue) return;
    this.#isTurnDue = true;
    setImmediate(() => {
      this.#isTurnDue = false;
      const half = Math.ceil((this.#queue.length + (this.#sent[0]?.length ?? 0)) / 2);
      // Homes that are behind go first, or the day would end with a few of them running alone.
      this.#queue.sort((left, right) => timeOf(left.call) - timeOf(right.call));
      const batch = this.#queue.splice(0, Math.min(LARGEST_BATCH_CALLS, half));
      if (batch.length > 0) {
        this.#port.postMessage(batch.map(({ call }) => call));
        this.#sent.push(batch);
      }
      if (batch.length === 0 || this.#sent.length > 1) this.#receive();
      if (this.#queue.length + this.#sent.length > 0) this.#takeTurnSoon();
    });
  }

  #receive(): void {
    Atomics.wait(this.#answered, 0, this.#received++, ANSWER_DEADLINE_MS);
    const answer: Outcome[] | Error = receiveMessageOnPort(this.#port)?.message ?? new Error("The server has hung.");
    for (const [index, { resolve, reject }] of (this.#sent.shift() ?? []).entries()) {
      if (Array.isArray(answer)) resolve(answer[index] as Outcome);
      else reject(answer);
    }
  }
}

import { setImmediate } from "node:timers/promises";
import { type RunningServer, startServer } from "../../backend-stub/server.js";
import type { HttpAnswer, HttpFailure } from "../../device/core/board.js";
import { ConnectionFailure } from "../../device/core/connection-failure.js";
import { DirectConnection, type DirectRequest } from "./direct-connection.js";

export const ADMIN_TOKEN = "the admin token of a simulated fleet";

/** A request `isAlone` if it reads the server's clock late, so that no other home may move that meanwhile. */
export type Call = "start" | "stop" | { request: DirectRequest; atMs: number; isAlone: boolean };

export interface Outcome {
  readonly result: HttpAnswer | HttpFailure;
  readonly httpBytes: number;
}

export interface Host {
  call(call: Call): Promise<Outcome>;
  close?(): Promise<unknown>;
}

const UNANSWERED: Outcome = { result: ConnectionFailure.noConnection, httpBytes: 0 };

/** The real server on a real database file. As a request arrives, its clock shows the time of whoever sent that. */
export class ServerHost implements Host {
  readonly #db: string;
  #nowMs: number;
  #running: RunningServer | undefined;
  readonly #idle: DirectConnection[] = [];
  #soleRequest: Promise<unknown> | undefined;

  constructor(db: string, startUnixMs: number) {
    this.#db = db;
    this.#nowMs = startUnixMs;
  }

  async call(call: Call): Promise<Outcome> {
    if (typeof call === "string") {
      await (call === "start" ? this.#start() : this.#stop());
      return UNANSWERED;
    }
    while (this.#soleRequest) await this.#soleRequest;
    if (!call.isAlone) return this.#exchange(call.request, call.atMs);
    const answered = setImmediate().then(() => this.#exchange(call.request, call.atMs));
    this.#soleRequest = answered.then(() => {
      this.#soleRequest = undefined;
    });
    return answered;
  }

  async #start(): Promise<void> {
    if (this.#running) return;
    const nowMs = (): number => this.#nowMs;
    this.#running = await startServer({ db: this.#db, adminToken: ADMIN_TOKEN, nowMs, syncToDisk: false });
    this.#running.httpServer.prependListener("request", ({ socket }) => {
      if (socket instanceof DirectConnection) this.#nowMs = socket.sentAtMs;
    });
  }

  async #stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    for (const connection of this.#idle.splice(0)) connection.destroy();
    await running?.close();
  }

  async #exchange(request: DirectRequest, atMs: number): Promise<Outcome> {
    if (!this.#running) return UNANSWERED;
    const connection = this.#idle.pop() ?? new DirectConnection(this.#running.httpServer);
    const bytesBefore = connection.bytesCarried;
    connection.sentAtMs = atMs;
    const result = await connection.send(request);
    if (connection.writable) this.#idle.push(connection);
    return { result, httpBytes: connection.bytesCarried - bytesBefore };
  }
}

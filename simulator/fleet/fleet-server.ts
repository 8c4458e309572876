import { setImmediate } from "node:timers/promises";
import { type RunningServer, startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../../device/core/board.js";
import { ConnectionFailure } from "../../device/core/connection-failure.js";
import type { Identity } from "../../protocol/identity.js";
import { DirectConnection, type DirectRequest } from "./direct-connection.js";

const ADDRESS = "http://fleet.invalid";

/**
 * The real server on a real database file, which can be stopped and started again.
 * As a request arrives, the server's clock shows the time of the home that sent it.
 */
export class FleetServer {
  /** Of the devices. */
  requests = 0;
  httpBytes = 0;
  /** How far its clock is ahead when a device calls. */
  clockErrorMs = 0;
  readonly db: string;
  #nowMs: number;
  #running: RunningServer | undefined;
  readonly #idle: DirectConnection[] = [];
  /** The request of staff or a resident that has the server to itself. */
  #soleRequest: Promise<unknown> | undefined;

  constructor(db: string, startUnixMs: number) {
    this.db = db;
    this.#nowMs = startUnixMs;
  }

  get isUp(): boolean {
    return this.#running !== undefined;
  }

  async start(): Promise<void> {
    if (this.#running) return;
    this.#running = await startServer({ db: this.db, nowMs: () => this.#nowMs, syncToDisk: false });
    this.#running.httpServer.prependListener("request", ({ socket }) => {
      if (socket instanceof DirectConnection) this.#nowMs = socket.sentAtMs;
    });
  }

  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    for (const connection of this.#idle.splice(0)) connection.destroy();
    await running?.close();
  }

  /** Staff at that time. The server must be up. */
  adminAt(atMs: number): AdminClient {
    return new AdminClient(ADDRESS, this.#running?.adminToken ?? "", { fetch: this.#fetchAt(atMs) });
  }

  /** Makes the home's account, and links the devices to it. */
  async addHome(devices: readonly Identity[], pseudonym: number, atMs: number): Promise<void> {
    const resident = new ApiClient(ADDRESS, { fetch: this.#fetchAt(atMs) });
    await resident.activateAccount((await this.adminAt(atMs).createAccount({ pseudonym })).activation_token);
    for (const { activationToken } of devices) await resident.linkDevice(activationToken);
  }

  async move(device: Identity, pseudonym: number, { leftAtMs, nowMs }: { leftAtMs: number; nowMs: number }) {
    await this.adminAt(leftAtMs).unlinkDevice(device.name);
    await this.addHome([device], pseudonym, nowMs);
  }

  activate({ activationToken }: Identity, atMs: number): Promise<unknown> {
    const json = JSON.stringify({ activation_token: activationToken });
    return this.#exchangeAlone({ method: "POST", url: `${ADDRESS}/device/activate`, json, maxAnswerBytes: 0 }, atMs);
  }

  async send(request: HttpRequest, atMs: number): Promise<HttpAnswer | HttpFailure> {
    while (this.#soleRequest) await this.#soleRequest;
    if (this.#running) this.requests++;
    return this.#exchange(request, atMs + this.clockErrorMs, (bytes) => {
      this.httpBytes += bytes;
    });
  }

  async #exchange(request: DirectRequest, atMs: number, onCarried?: (bytes: number) => void) {
    if (!this.#running) return ConnectionFailure.noConnection;
    const connection = this.#idle.pop() ?? new DirectConnection(this.#running.httpServer);
    const bytesBefore = connection.bytesCarried;
    connection.sentAtMs = atMs;
    const result = await connection.send(request);
    onCarried?.(connection.bytesCarried - bytesBefore);
    if (connection.writable) this.#idle.push(connection);
    return result;
  }

  /** Such a request reads the server's clock late, so no other home may move it meanwhile. */
  async #exchangeAlone(request: DirectRequest, atMs: number) {
    while (this.#soleRequest) await this.#soleRequest;
    const answered = setImmediate().then(() => this.#exchange(request, atMs));
    this.#soleRequest = answered.then(() => {
      this.#soleRequest = undefined;
    });
    return answered;
  }

  #fetchAt(atMs: number): typeof fetch {
    return async (input, init) => {
      const request = new Request(input, init);
      const { method, url, headers } = request;
      const bearerToken = headers.get("authorization")?.replace("Bearer ", "");
      const body = request.body
        ? { bytes: Buffer.from(await request.arrayBuffer()), type: headers.get("content-type") }
        : undefined;
      const answer = await this.#exchangeAlone({ method, url, bearerToken, body, maxAnswerBytes: Infinity }, atMs);
      if (typeof answer === "string") throw new Error(answer);
      return new Response(answer.body, { status: answer.status, headers: { "content-type": "application/json" } });
    };
  }
}

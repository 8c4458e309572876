import { type RunningServer, startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../../device/core/board.js";
import type { Identity } from "../../protocol/identity.js";
import { DirectConnection } from "./direct-connection.js";

/**
 * The real server on a real database file, which can be stopped and started again.
 * As a request arrives, the server's clock shows the time of the home that sent it.
 */
export class FleetServer {
  requests = 0;
  httpBytes = 0;
  readonly db: string;
  #nowMs: number;
  #running: RunningServer | undefined;
  readonly #idle: DirectConnection[] = [];

  constructor(db: string, startUnixMs: number) {
    this.db = db;
    this.#nowMs = startUnixMs;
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

  /** Registers the device, and links it to a home of its own. */
  async enrol({ name, deviceType, activationToken }: Identity, pseudonym: number): Promise<void> {
    if (!this.#running) throw new Error("The server is not running");
    const { url, adminToken } = this.#running;
    const admin = new AdminClient(url, adminToken);
    const resident = new ApiClient(url);
    await admin.registerDevice({ name, device_type: deviceType, activation_token: activationToken });
    await resident.activateAccount((await admin.createAccount({ pseudonym })).activation_token);
    await resident.linkDevice(activationToken);
  }

  async send(request: HttpRequest, atMs: number): Promise<HttpAnswer | HttpFailure> {
    if (!this.#running) return "connection refused";
    const connection = this.#idle.pop() ?? new DirectConnection(this.#running.httpServer);
    const bytesBefore = connection.bytesCarried;
    connection.sentAtMs = atMs;
    const result = await connection.send(request);
    this.requests++;
    this.httpBytes += connection.bytesCarried - bytesBefore;
    if (connection.writable) this.#idle.push(connection);
    return result;
  }
}

import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../../device/core/board.js";
import type { Identity } from "../../protocol/identity.js";
import type { DirectRequest } from "./direct-connection.js";
import { ADMIN_TOKEN, type Host } from "./server-host.js";

const ADDRESS = "http://fleet.invalid";

/** The server as the fleet's devices, residents and staff reach it. It can be stopped and started again. */
export class FleetServer {
  /** Of the devices. */
  requests = 0;
  httpBytes = 0;
  /** How far its clock is ahead when a device calls. */
  clockErrorMs = 0;
  isUp = false;
  readonly #host: Host;

  constructor(host: Host) {
    this.#host = host;
  }

  async start(): Promise<void> {
    await this.#host.call("start");
    this.isUp = true;
  }

  async stop(): Promise<void> {
    this.isUp = false;
    await this.#host.call("stop");
  }

  /** Staff at that time. The server must be up. */
  adminAt(atMs: number): AdminClient {
    return new AdminClient(ADDRESS, ADMIN_TOKEN, { fetch: this.#fetchAt(atMs) });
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
    if (this.isUp) this.requests++;
    const { result, httpBytes } = await this.#host.call({ request, atMs: atMs + this.clockErrorMs, isAlone: false });
    this.httpBytes += httpBytes;
    return result;
  }

  async #exchangeAlone(request: DirectRequest, atMs: number): Promise<HttpAnswer | HttpFailure> {
    return (await this.#host.call({ request, atMs, isAlone: true })).result;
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

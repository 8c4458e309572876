import type { HomeSet } from "../../protocol/api/helpdesk.js";
import type { Language, Manual } from "../../protocol/api/manuals.js";
import type { Home, ServerInfo, Unlinked } from "../../protocol/api/resident.js";
import type { Device, DeviceStatus, DeviceType, LinkRequest, Session } from "../../protocol/api/v1.js";
import { type ApiRequest, Connection, type ConnectionOptions } from "./connection.js";

export interface ApiClientOptions extends ConnectionOptions {
  sessionToken?: string | undefined;
}

/** What a resident's app asks of the server. Every method rejects with an `ApiError`. */
export class ApiClient {
  /** Set by `activateAccount`. Keep it: the invitation dies when this is first used. */
  sessionToken: string | undefined;
  readonly #connection: Connection;

  constructor(url: string, options: ApiClientOptions = {}) {
    this.#connection = new Connection(url, options);
    this.sessionToken = options.sessionToken;
  }

  get url(): string {
    return this.#connection.url;
  }

  info(): Promise<ServerInfo> {
    return this.#connection.json({ method: "GET", path: "/info" });
  }

  /** Gives the session token. An unknown, used or expired invitation is `not-found`. */
  async activateAccount(invitationToken: string): Promise<string> {
    const body = { activation_token: invitationToken };
    const session = await this.#connection.json<Session>({ method: "POST", path: "/account/activate", body });
    this.sessionToken = session.session_token;
    return session.session_token;
  }

  deviceType(deviceName: string): Promise<DeviceType> {
    return this.#send({ method: "GET", path: `/device_type/${encodeURIComponent(deviceName)}` });
  }

  /** For a type that `has_hosted_manual`. */
  manual(typeName: string, language: Language): Promise<Manual> {
    return this.#connection.json({ method: "GET", path: `/manuals/${encodeURIComponent(typeName)}/${language}` });
  }

  /** A wrong token, or one that is not the named device's, is `not-found`. Another home's device is `refused`. */
  linkDevice(activationToken: string, name?: string): Promise<Device> {
    const body: LinkRequest = { activation_token: activationToken, name };
    return this.#send({ method: "POST", path: "/account/device/activate", body });
  }

  deviceStatus(name: string): Promise<DeviceStatus> {
    return this.#send({ method: "GET", path: `/device/${encodeURIComponent(name)}` });
  }

  home(): Promise<Home> {
    return this.#send({ method: "GET", path: "/account/devices" });
  }

  /** The devices that the lab packed for this home. */
  homeSet(): Promise<HomeSet> {
    return this.#send({ method: "GET", path: "/account/set" });
  }

  /** Stops taking part with a device. What it measured so far stays with the study. */
  unlinkDevice(name: string): Promise<Unlinked> {
    return this.#send({ method: "DELETE", path: `/account/devices/${encodeURIComponent(name)}` });
  }

  #send<Answer>(request: ApiRequest): Promise<Answer> {
    return this.#connection.json({ ...request, token: this.sessionToken });
  }
}

import { equalBytes, toUtf8 } from "../../protocol/bytes.js";
import { credentialsProblem } from "../../protocol/provisioning/credentials.js";
import type { WifiCredentials } from "../../protocol/wifi-credentials.js";
import { hasCode, ProvisioningError, type ProvisioningErrorCode } from "./provisioning-error.js";
import { type ChannelOptions, type Secrets, SecureChannel } from "./secure-channel.js";
import type { ProvisioningTransport } from "./transport.js";
import { type ScannedNetwork, WifiRequests } from "./wifi-requests.js";

const RETRY_PAUSE_MS = 1000;
/** Long enough for a device that has just been plugged in, or that scans again. */
const PATIENCE_MS = 8000;
/** Long enough for a phone to follow a SoftAP to the router's channel. */
const JOIN_PATIENCE_MS = 20_000;
const POLL_MS = 500;
/** Our firmware decides sooner. ESP-IDF's may try for ever. */
const JOIN_DEADLINE_MS = 60_000;

/** Text is sent as UTF-8, exactly as given. An open network needs no passphrase. */
export interface WifiChoice {
  readonly ssid: string | Uint8Array;
  readonly passphrase?: string | Uint8Array | undefined;
}

export interface ConnectOptions extends ChannelOptions {
  /** How long to keep looking for a device that does not answer. */
  readonly findTimeoutMs?: number | undefined;
}

/** `unknown`: the link dropped after the credentials went out, so only a heartbeat can tell. */
export type JoinOutcome = "joined" | "unknown";

/** Throws for what no network could have. */
export function toCredentials({ ssid, passphrase = "" }: WifiChoice): WifiCredentials {
  const asBytes = (value: string | Uint8Array): Uint8Array => (typeof value === "string" ? toUtf8(value) : value);
  const credentials = { ssid: asBytes(ssid), passphrase: asBytes(passphrase) };
  const problem = credentialsProblem(credentials);
  if (problem) throw new ProvisioningError(`bad-${problem}`);
  return credentials;
}

/** Provisions one device, and mends the link when it drops. Use one method at a time. */
export class ProvisioningClient {
  readonly #channel: SecureChannel;
  readonly #requests: WifiRequests;

  /** Resolves once the device and this client have proved to each other that they know the sticker. */
  static async connect(
    transport: ProvisioningTransport,
    sticker: Secrets,
    options: ConnectOptions = {},
  ): Promise<ProvisioningClient> {
    const client = new ProvisioningClient(new SecureChannel(transport, sticker, options));
    try {
      await client.#open(options.findTimeoutMs ?? PATIENCE_MS);
    } catch (error) {
      client.close();
      throw error;
    }
    return client;
  }

  private constructor(channel: SecureChannel) {
    this.#channel = channel;
    this.#requests = new WifiRequests(channel);
  }

  /** The networks that the device sees: strongest first, each name once, hidden ones left out. */
  async scan(): Promise<ScannedNetwork[]> {
    const found = await this.#persist(() => this.#requests.scan(), PATIENCE_MS, "scan-failed");
    const named = found.filter(({ ssid }) => ssid.some(Boolean)).sort((left, right) => right.rssiDbm - left.rssiDbm);
    return named.filter((network) => named.find(({ ssid }) => equalBytes(ssid, network.ssid)) === network);
  }

  /** After a failure to join, such as `wrong-passphrase`, simply call it again. */
  async join(network: WifiChoice): Promise<JoinOutcome> {
    const credentials = toCredentials(network);
    let mayHaveApplied = false;
    const send = async (): Promise<void> => {
      await this.#requests.setConfig(credentials);
      mayHaveApplied = true;
      await this.#requests.applyConfig();
    };
    try {
      await this.#persist(() => send().catch((error) => this.#resetAndResend(error, send)), PATIENCE_MS);
      await this.#awaitJoin();
      return "joined";
    } catch (error) {
      if (mayHaveApplied && hasCode(error, "link-lost")) return "unknown";
      throw error;
    }
  }

  /** One exchange with an application's own endpoint. It is not repeated, for only the application knows if it may be. */
  call(endpoint: string, request: Uint8Array): Promise<Uint8Array> {
    return this.#channel.call(endpoint, request);
  }

  close(): void {
    this.#channel.forgetSession();
    this.#channel.transport.disconnect();
  }

  async #open(findTimeoutMs: number): Promise<void> {
    const channel = this.#channel;
    await this.#persist(() => channel.version(), findTimeoutMs, "refused", "bad-answer").catch((error) => {
      throw hasCode(error, "link-lost", "refused", "bad-answer")
        ? new ProvisioningError("device-not-found", error)
        : error;
    });
    try {
      await this.#persist(() => channel.open(), PATIENCE_MS);
    } catch (error) {
      if (!hasCode(error, "link-lost")) throw error;
      // A device that still tells its version has a good link, and is refusing.
      await channel.version();
      throw new ProvisioningError("device-busy");
    }
  }

  /** ESP-IDF's firmware takes nothing new after a failure, until it is reset. */
  async #resetAndResend(error: unknown, send: () => Promise<void>): Promise<void> {
    if (!hasCode(error, "refused")) throw error;
    await this.#requests.reset();
    await send();
  }

  async #awaitJoin(): Promise<void> {
    const { timing } = this.#channel;
    const deadlineMs = timing.nowMs() + JOIN_DEADLINE_MS;
    while (timing.nowMs() < deadlineMs) {
      await timing.sleep(POLL_MS);
      const status = await this.#persist(() => this.#requests.status(), JOIN_PATIENCE_MS);
      if (status.state === "connected") return;
      if (status.state === "failed") throw new ProvisioningError(status.reason);
      if (status.state === "idle") throw new ProvisioningError("refused", "it restarted during the attempt");
    }
    throw new ProvisioningError("network-not-found");
  }

  async #persist<Result>(
    work: () => Promise<Result>,
    patienceMs: number,
    ...alsoPassing: ProvisioningErrorCode[]
  ): Promise<Result> {
    const { timing } = this.#channel;
    let giveUpAtMs: number | undefined;
    for (;;) {
      try {
        return await work();
      } catch (error) {
        giveUpAtMs ??= timing.nowMs() + patienceMs;
        if (!hasCode(error, "link-lost", ...alsoPassing) || timing.nowMs() >= giveUpAtMs) throw error;
        await timing.sleep(RETRY_PAUSE_MS);
      }
    }
  }
}

import { fromUtf8 } from "../../protocol/bytes.js";
import {
  AuthMode,
  ConfigRequest,
  ControlRequest,
  Endpoint,
  FailReason,
  FIRST_BODY_FIELD,
  OUTER_STATUS_FIELD,
  ScanRequest,
  StationState,
  Status,
  TYPE_FIELD,
} from "../../protocol/provisioning/endpoints.js";
import { EXACT_FAILURE_FIELD, JOIN_FAILURES, type JoinFailure } from "../../protocol/provisioning/join-failure.js";
import type { WifiCredentials } from "../../protocol/wifi-credentials.js";
import { encodeMessage, type Fields, Message } from "./messages.js";
import { ProvisioningError } from "./provisioning-error.js";
import { bodyOfAnswer, type SecureChannel } from "./secure-channel.js";

const SCAN_MS_PER_CHANNEL = 120;
/** Pausing between groups of channels lets a SoftAP keep its phone. */
const SOFTAP_CHANNELS_PER_GROUP = 5;
const SOFTAP_PAGE_ENTRIES = 100;
/** What fits in a BLE value. */
const SMALL_PAGE_ENTRIES = 4;
const MAX_NETWORKS = 255;

export interface ScannedNetwork {
  /** For showing. To join, pass `ssid`, which need not be text. */
  readonly name: string;
  readonly ssid: Uint8Array;
  readonly bssid: Uint8Array;
  readonly channel: number;
  readonly rssiDbm: number;
  /** `enterprise` needs a user name, which provisioning cannot carry. */
  readonly access: "open" | "passphrase" | "enterprise";
}

export type JoinStatus =
  | { readonly state: "connected"; readonly address: string }
  | { readonly state: "connecting"; readonly attemptsLeft: number | undefined }
  | { readonly state: "failed"; readonly reason: JoinFailure }
  /** Nothing is being tried. */
  | { readonly state: "idle" };

/** The requests of `prov-scan`, `prov-config` and `prov-ctrl`, each tried once. */
export class WifiRequests {
  readonly #channel: SecureChannel;

  constructor(channel: SecureChannel) {
    this.#channel = channel;
  }

  /** Every access point, as the device lists them. */
  async scan(): Promise<ScannedNetwork[]> {
    const isSoftAp = this.#channel.transport.kind === "softap";
    const start = { 1: 1, 3: isSoftAp ? SOFTAP_CHANNELS_PER_GROUP : 0, 4: SCAN_MS_PER_CHANNEL };
    await this.#request(Endpoint.scan, ScanRequest.start, start);
    const status = await this.#request(Endpoint.scan, ScanRequest.status);
    if (!status.number(1)) throw new ProvisioningError("scan-failed");
    const count = Math.min(status.number(2), MAX_NETWORKS);
    const pageEntries = isSoftAp ? SOFTAP_PAGE_ENTRIES : SMALL_PAGE_ENTRIES;
    const networks: ScannedNetwork[] = [];
    for (let first = 0; first < count; first += pageEntries) {
      const range = { 1: first, 2: Math.min(pageEntries, count - first) };
      const page = await this.#request(Endpoint.scan, ScanRequest.results, range);
      networks.push(...page.messages(1).map(asNetwork));
    }
    return networks;
  }

  async setConfig({ ssid, passphrase }: WifiCredentials): Promise<void> {
    await this.#request(Endpoint.config, ConfigRequest.set, { 1: ssid, 2: passphrase });
  }

  async applyConfig(): Promise<void> {
    await this.#request(Endpoint.config, ConfigRequest.apply);
  }

  async status(): Promise<JoinStatus> {
    const status = await this.#request(Endpoint.config, ConfigRequest.status, {});
    switch (status.number(2)) {
      case StationState.connected:
        return { state: "connected", address: fromUtf8(status.message(11).bytes(1)) ?? "" };
      case StationState.connecting:
        return { state: "connecting", attemptsLeft: status.message(12).number(1) || undefined };
      case StationState.failed:
        return { state: "failed", reason: failureIn(status) };
      default:
        return { state: "idle" };
    }
  }

  /** Clears a failure. */
  async reset(): Promise<void> {
    await this.#request(Endpoint.control, ControlRequest.reset);
  }

  async #request(endpoint: string, type: number, body?: Fields): Promise<Message> {
    const request = encodeMessage({ [TYPE_FIELD]: type, [FIRST_BODY_FIELD + type]: body });
    const answer = new Message(await this.#channel.call(endpoint, request));
    const answerBody = bodyOfAnswer(answer, type, FIRST_BODY_FIELD);
    const status = endpoint === Endpoint.config ? answerBody.number(1) : answer.number(OUTER_STATUS_FIELD);
    if (status === Status.success) return answerBody;
    throw new ProvisioningError(endpoint === Endpoint.scan ? "scan-failed" : "refused", `status ${status}`);
  }
}

function failureIn(status: Message): JoinFailure {
  const exact = status.number(EXACT_FAILURE_FIELD);
  const nearest = status.number(10) === FailReason.auth ? "wrong-passphrase" : "network-not-found";
  return (exact && JOIN_FAILURES[exact]) || nearest;
}

function asNetwork(entry: Message): ScannedNetwork {
  const ssid = entry.bytes(1);
  const authMode = entry.number(5);
  const closedAccess = authMode === AuthMode.enterprise ? "enterprise" : "passphrase";
  return {
    // Old routers write their name in Latin-1.
    name: fromUtf8(ssid) ?? String.fromCharCode(...ssid),
    ssid,
    bssid: entry.bytes(4),
    channel: entry.number(2),
    rssiDbm: entry.number(3),
    access: authMode === AuthMode.open ? "open" : closedAccess,
  };
}

import { randomBytes } from "@noble/hashes/utils";
import { toUtf8 } from "../../protocol/bytes.js";
import { SRP_USERNAME } from "../../protocol/identity.js";
import type { Cipher } from "../../protocol/provisioning/ciphers.js";
import {
  Endpoint,
  FIRST_BODY_FIELD,
  FIRST_HANDSHAKE_BODY_FIELD,
  HandshakeRequest,
  SCHEME_FIELD,
  TYPE_FIELD,
} from "../../protocol/provisioning/endpoints.js";
import type { Sticker } from "../../protocol/sticker.js";
import { type DeviceVersion, parseVersion } from "./device-version.js";
import { shakeHands } from "./handshake.js";
import { encodeMessage, type Fields, Message } from "./messages.js";
import { hasCode, ProvisioningError } from "./provisioning-error.js";
import { REAL_TIME, type Timing, withDeadline } from "./timing.js";
import type { ProvisioningTransport } from "./transport.js";

/** ATT's own limit. ESP-IDF answers a scan only when it is done. */
const EXCHANGE_DEADLINE_MS = 30_000;
/** A board that restarts as its port is opened misses the first line. */
const CONSOLE_VERSION_DEADLINE_MS = 5000;

export interface ChannelOptions {
  readonly timing?: Timing | undefined;
  readonly randomBytes?: ((length: number) => Uint8Array) | undefined;
}

export type Secrets = Pick<Sticker, "pop" | "security" | "username">;

/** Encrypted exchanges with a device. After any failure the ciphers may be out of step, so it shakes hands anew. */
export class SecureChannel {
  readonly transport: ProvisioningTransport;
  readonly timing: Timing;
  readonly #secrets: Secrets;
  readonly #randomBytes: (length: number) => Uint8Array;
  #version: DeviceVersion | undefined;
  #cipher: Cipher | undefined;
  #didProofFail = false;

  constructor(transport: ProvisioningTransport, secrets: Secrets, options: ChannelOptions = {}) {
    this.transport = transport;
    this.timing = options.timing ?? REAL_TIME;
    this.#secrets = secrets;
    this.#randomBytes = options.randomBytes ?? randomBytes;
  }

  async version(): Promise<DeviceVersion> {
    const deadlineMs = this.transport.kind === "console" ? CONSOLE_VERSION_DEADLINE_MS : EXCHANGE_DEADLINE_MS;
    this.#version = parseVersion(await this.#exchange(Endpoint.version, toUtf8("---"), deadlineMs));
    return this.#version;
  }

  async open(): Promise<Cipher> {
    const { scheme, patchVersion } = this.#version ?? (await this.version());
    const { pop, security, username = SRP_USERNAME } = this.#secrets;
    // Anyone can advertise the device's name, and ask for the passphrase in the clear.
    if (scheme === 0 && security !== 0) throw new ProvisioningError("insecure-device");
    const send = async (type: number, body: Fields): Promise<Message> => {
      const message = { [TYPE_FIELD]: type, [FIRST_HANDSHAKE_BODY_FIELD + type]: body };
      const request = encodeMessage({ [SCHEME_FIELD]: scheme, [FIRST_BODY_FIELD + scheme]: message });
      const answer = new Message(await this.#exchange(Endpoint.session, request)).message(FIRST_BODY_FIELD + scheme);
      return bodyOfAnswer(answer, type, FIRST_HANDSHAKE_BODY_FIELD);
    };
    this.#cipher = undefined;
    this.#cipher = await shakeHands({
      scheme,
      patchVersion,
      pop,
      username,
      randomBytes: this.#randomBytes,
      hello: (body) => send(HandshakeRequest.hello, body),
      prove: (body) => this.#judgeProof(send(HandshakeRequest.proof, body)),
    });
    return this.#cipher;
  }

  async call(endpoint: string, request: Uint8Array): Promise<Uint8Array> {
    const cipher = this.#cipher ?? (await this.open());
    this.#cipher = undefined;
    const answer = cipher.decrypt(await this.#exchange(endpoint, cipher.encrypt(request)));
    if (!answer) throw new ProvisioningError("bad-answer");
    this.#cipher = cipher;
    return answer;
  }

  /** Makes the next call start with a handshake. */
  forgetSession(): void {
    this.#cipher = undefined;
  }

  /** A device refuses a proof by failing the link. Once may be the link itself; twice running is a refusal. */
  async #judgeProof(verdict: Promise<Message>): Promise<Message> {
    const isSecondTry = this.#didProofFail;
    this.#didProofFail = false;
    try {
      return await verdict;
    } catch (error) {
      if (!hasCode(error, "link-lost")) throw error;
      if (isSecondTry) throw new ProvisioningError("wrong-pop");
      this.#didProofFail = true;
      throw error;
    }
  }

  async #exchange(endpoint: string, request: Uint8Array, deadlineMs = EXCHANGE_DEADLINE_MS): Promise<Uint8Array> {
    try {
      return await withDeadline(this.timing, deadlineMs, this.transport.exchange(endpoint, request));
    } catch (error) {
      if (error instanceof ProvisioningError) throw error;
      this.#cipher = undefined;
      this.transport.disconnect();
      throw new ProvisioningError("link-lost", error);
    }
  }
}

/** Checks the answer's type, because an empty or mismatched one would read as Success and Connected. */
export function bodyOfAnswer(answer: Message, requestType: number, firstBodyField: number): Message {
  const type = requestType + 1;
  if (answer.number(TYPE_FIELD) !== type) throw new ProvisioningError("bad-answer");
  return answer.message(firstBodyField + type);
}

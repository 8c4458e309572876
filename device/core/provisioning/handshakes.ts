import { concatBytes, toUtf8 } from "../../../protocol/bytes.js";
import type { Identity } from "../../../protocol/identity.js";
import { type Cipher, NO_CIPHER } from "../../../protocol/provisioning/ciphers.js";
import {
  FIRST_BODY_FIELD,
  FIRST_HANDSHAKE_BODY_FIELD,
  HandshakeRequest,
  SCHEME_FIELD,
  TYPE_FIELD,
} from "../../../protocol/provisioning/endpoints.js";
import type { Clock, Closeable, Crypto } from "../board.js";
import { unknownRequest } from "./answers.js";
import { messageField, numberField, ProtobufReader } from "./protobuf.js";
import type { Security } from "./security.js";
import { Security1 } from "./security1.js";
import { SECURITY_2_PATCH, Security2 } from "./security2.js";
import type { Session } from "./session.js";

const FREE_GUESSES = 5;
const FIRST_LOCK_MS = 2000;
const LONGEST_LOCK_MS = 60_000;
/** Making a key stalls the device, so it waits for a pause in the conversation. */
const QUIET_BEFORE_NEXT_KEY_MS = 750;
/** A slow phone may think this long about its proof, and must not then find the device busy. */
const QUIET_IN_HANDSHAKE_MS = 10_000;

/** The `proto-ver` and `prov-session` endpoints: decides who may talk to the others. */
export class Handshakes implements Closeable {
  readonly #clock: Clock;
  readonly #identity: Identity;
  readonly #security: Security | undefined;
  #wrongGuesses = 0;
  #lock: Closeable | undefined;
  #nextKeyTimer: Closeable | undefined;

  constructor(clock: Clock, crypto: Crypto, identity: Identity) {
    this.#clock = clock;
    this.#identity = identity;
    if (identity.security === 1) this.#security = new Security1(crypto, identity.activationToken);
    if (identity.security === 2) this.#security = new Security2(crypto, identity.activationToken);
  }

  close(): void {
    this.#lock?.close();
    this.#nextKeyTimer?.close();
  }

  prepareKey(): void {
    this.#security?.prepare();
  }

  prepareKeyWhenQuiet(session: Session): void {
    const quietMs = session.challenge ? QUIET_IN_HANDSHAKE_MS : QUIET_BEFORE_NEXT_KEY_MS;
    this.#nextKeyTimer?.close();
    this.#nextKeyTimer = this.#clock.setTimer(quietMs, () => this.prepareKey());
  }

  version(): Uint8Array {
    const { security, activationToken } = this.#identity;
    const cap = ["wifi_scan"];
    if (security === 0) cap.unshift("no_sec");
    else if (!activationToken) cap.unshift("no_pop");
    const patch = security === 2 ? SECURITY_2_PATCH : 0;
    return toUtf8(JSON.stringify({ prov: { ver: "v1.1", sec_ver: security, sec_patch_ver: patch, cap } }));
  }

  cipherOf(session: Session): Cipher {
    const cipher = this.#security ? session.cipher : NO_CIPHER;
    if (!cipher) throw new Error("no session: shake hands first");
    return cipher;
  }

  answer(session: Session, request: Uint8Array): Uint8Array {
    const scheme = this.#identity.security;
    const wrapper = new ProtobufReader(request);
    if (wrapper.number(SCHEME_FIELD) !== scheme) throw new Error(`this device uses security ${scheme}`);
    const message = wrapper.message(FIRST_BODY_FIELD + scheme);
    const type = message.number(TYPE_FIELD);
    const body = this.step(session, type, message.message(FIRST_HANDSHAKE_BODY_FIELD + type));
    return concatBytes(
      numberField(SCHEME_FIELD, scheme),
      messageField(
        FIRST_BODY_FIELD + scheme,
        numberField(TYPE_FIELD, type + 1),
        messageField(FIRST_HANDSHAKE_BODY_FIELD + type + 1, body),
      ),
    );
  }

  private step(session: Session, type: number, body: ProtobufReader): Uint8Array {
    const { challenge } = session;
    session.challenge = session.cipher = undefined;
    // Also stops a proof, or guesses could be lined up on several links beforehand.
    if (this.#lock) throw new Error("too many wrong guesses: wait a minute");
    if (type === HandshakeRequest.hello) {
      const greeting = this.#security?.greet(body);
      session.challenge = greeting?.challenge;
      return greeting?.answer ?? new Uint8Array(0);
    }
    if (type !== HandshakeRequest.proof || !challenge) throw unknownRequest();
    const accepted = challenge.check(body);
    if (!accepted) {
      this.countWrongGuess();
      throw new Error("wrong proof of possession");
    }
    this.#wrongGuesses = 0;
    session.cipher = accepted.cipher;
    return accepted.answer;
  }

  private countWrongGuess(): void {
    if (++this.#wrongGuesses < FREE_GUESSES) return;
    const lockMs = Math.min(FIRST_LOCK_MS * 2 ** (this.#wrongGuesses - FREE_GUESSES), LONGEST_LOCK_MS);
    this.#lock = this.#clock.setTimer(lockMs, () => {
      this.#lock = undefined;
    });
  }
}

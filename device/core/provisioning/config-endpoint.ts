import { concatBytes, toUtf8 } from "../../../protocol/bytes.js";
import { credentialsProblem } from "../../../protocol/provisioning/credentials.js";
import {
  ConfigRequest,
  ControlRequest,
  FIRST_BODY_FIELD,
  StationState,
  Status,
  TYPE_FIELD,
} from "../../../protocol/provisioning/endpoints.js";
import { EXACT_FAILURE_FIELD, JOIN_FAILURES, nearestFailReason } from "../../../protocol/provisioning/join-failure.js";
import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Trial } from "../network/trial.js";
import { answerTo, unknownRequest } from "./answers.js";
import { bytesField, chosenNumberField, messageField, numberField, type ProtobufReader } from "./protobuf.js";
import { knownAuthMode } from "./scan-list.js";
import type { Session } from "./session.js";

const BSSID_BYTES = 6;

export interface ConfigListener {
  /** Starts trying these, in place of any earlier trial. */
  onApply(credentials: WifiCredentials): Trial;
  /** A phone wants to give other credentials after a success. */
  onReprovision(): void;
}

/** `prov-config` and `prov-ctrl`: takes credentials, and tells how their trial goes. */
export class ConfigEndpoint {
  readonly #listener: ConfigListener;
  #held: WifiCredentials | undefined;
  #trial: Trial | undefined;

  constructor(listener: ConfigListener) {
    this.#listener = listener;
  }

  get trial(): Trial | undefined {
    return this.#trial;
  }

  get isConnected(): boolean {
    return this.#trial?.link !== undefined;
  }

  join(credentials: WifiCredentials): void {
    this.#trial = this.#listener.onApply(credentials);
  }

  answerConfig(session: Session, request: ProtobufReader): Uint8Array {
    // By the type alone: esp_prov sends no body where there is nothing in it.
    const type = request.number(TYPE_FIELD);
    if (type === ConfigRequest.status) {
      session.isToldConnected = this.isConnected;
      return answerTo(type, 0, describe(this.#trial));
    }
    if (type !== ConfigRequest.set && type !== ConfigRequest.apply) throw unknownRequest();
    const status = type === ConfigRequest.set ? this.set(request.message(FIRST_BODY_FIELD + type)) : this.apply();
    return answerTo(type, 0, numberField(1, status));
  }

  answerControl(request: ProtobufReader): Uint8Array {
    const type = request.number(TYPE_FIELD);
    if (type !== ControlRequest.reset && type !== ControlRequest.reprovision) throw unknownRequest();
    const isReset = type === ControlRequest.reset;
    if (!(isReset ? this.#trial?.failure : this.#trial?.link)) return answerTo(type, Status.internalError);
    this.#trial = undefined;
    if (!isReset) this.#listener.onReprovision();
    return answerTo(type, Status.success);
  }

  private set(config: ProtobufReader): number {
    // iOS overlooks a refusal and applies anyway, which must not try what was set before.
    this.#held = undefined;
    const ssid = config.bytes(1);
    const passphrase = config.bytes(2);
    const bssidBytes = config.bytes(3).length;
    if (credentialsProblem({ ssid, passphrase }) || (bssidBytes && bssidBytes !== BSSID_BYTES)) {
      return Status.invalidArgument;
    }
    this.#held = { ssid: ssid.slice(), passphrase: passphrase.slice() };
    return Status.success;
  }

  /** Allowed in every state, because phones never send a reset. */
  private apply(): number {
    if (!this.#held) return Status.internalError;
    this.join(this.#held);
    return Status.success;
  }
}

function describe(trial: Trial | undefined): Uint8Array {
  // Said outright: an absent state reads as Connected, and on Connecting a phone polls for ever.
  if (!trial) return numberField(2, StationState.disconnected);
  const { link, failure, attemptsLeft } = trial;
  if (link) {
    return messageField(
      11,
      bytesField(1, toUtf8(link.address)),
      numberField(2, knownAuthMode(link.authMode)),
      bytesField(3, link.ssid),
      bytesField(4, link.bssid),
      numberField(5, link.channel),
    );
  }
  if (failure) {
    const nearest = nearestFailReason(failure);
    const exact = JOIN_FAILURES.indexOf(failure);
    return concatBytes(
      numberField(2, StationState.failed),
      chosenNumberField(10, nearest),
      numberField(EXACT_FAILURE_FIELD, exact === nearest ? 0 : exact),
    );
  }
  const connecting = numberField(2, StationState.connecting);
  return attemptsLeft ? concatBytes(connecting, messageField(12, numberField(1, attemptsLeft))) : connecting;
}

import type { Cipher } from "../../../protocol/provisioning/ciphers.js";
import type { ScanList } from "./scan-list.js";
import type { Challenge } from "./security.js";

/** One phone's conversation. Each has its own, so that a stranger who connects disturbs nobody. */
export class Session {
  challenge: Challenge | undefined;
  /** Set once the phone has proved that it knows the sticker. */
  cipher: Cipher | undefined;
  /** The list that this phone pages through, which a scan in the background must not change. */
  scanList: ScanList | undefined;
  /** The latest answer says Connected. */
  isToldConnected = false;
}

/** What a transport serves. */
export interface Endpoints {
  readonly names: readonly string[];
  /** Throws to refuse, and the transport then fails the exchange. */
  answer(session: Session, endpoint: string, request: Uint8Array): Uint8Array;
  /** The phone has been given the latest answer. */
  onDelivered(session: Session): void;
}

import type { Cipher } from "../../../protocol/provisioning/ciphers.js";
import type { ProtobufReader } from "./protobuf.js";

/** The device's side of security 1 or 2. Malformed requests make its methods throw. */
export interface Security {
  /** Makes the next handshake's key, if that has not been done, so that no phone has to wait for it. */
  prepare(): void;
  greet(hello: ProtobufReader): Greeting;
}

export interface Greeting {
  /** The body of the answer to the phone's hello. */
  readonly answer: Uint8Array;
  readonly challenge: Challenge;
}

/** A handshake that waits for the phone's proof. */
export interface Challenge {
  /** Gives undefined if the phone does not know the sticker. */
  check(proof: ProtobufReader): { readonly answer: Uint8Array; readonly cipher: Cipher } | undefined;
}

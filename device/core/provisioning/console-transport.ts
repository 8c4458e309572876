import { fromHex, toHex } from "../../../protocol/bytes.js";
import { messageOf } from "../../../protocol/errors.js";
import { CONSOLE_REFUSAL_PREFIX } from "../../../protocol/provisioning/endpoints.js";
import { type Endpoints, Session } from "./session.js";

/** ESP-IDF's console transport: a line `ENDPOINT SESSION HEX` in, a line of hex out. A request is never echoed. */
export class ConsoleTransport {
  readonly #endpoints: Endpoints;
  #sessionId: string | undefined;
  #session: Session | undefined;

  constructor(endpoints: Endpoints) {
    this.#endpoints = endpoints;
  }

  /** Gives the line to print. */
  answer(endpoint: string, sessionId: string | undefined, hex: string | undefined): string {
    const request = hex ? fromHex(hex) : undefined;
    if (!request) return consoleRefusal("write the endpoint, a session number and the request in hex");
    if (!this.#session || sessionId !== this.#sessionId) this.#session = new Session();
    this.#sessionId = sessionId;
    try {
      const answer = this.#endpoints.answer(this.#session, endpoint, request);
      this.#endpoints.onDelivered(this.#session);
      return toHex(answer);
    } catch (error) {
      return consoleRefusal(messageOf(error));
    }
  }
}

export function consoleRefusal(reason: string): string {
  return JSON.stringify({ event: "error", message: CONSOLE_REFUSAL_PREFIX + reason });
}

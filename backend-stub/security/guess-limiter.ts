import { isIPv6 } from "node:net";
import { MAX_FAILED_GUESSES_PER_MINUTE } from "../limits.js";
import { Refused } from "../refused.js";
import { isGuessable } from "./tokens.js";

const WINDOW_MS = 60_000;
const MAX_CLIENTS = 100_000;

interface Window {
  failures: number;
  readonly endsAtMs: number;
}

/** Limits how many unknown tokens a client may try. A known token never counts. */
export class GuessLimiter {
  readonly #nowMs: () => number;
  /** Oldest first. */
  readonly #windows = new Map<string, Window>();
  readonly #lastTurns = new Map<string, Promise<unknown>>();

  constructor(nowMs: () => number) {
    this.#nowMs = nowMs;
  }

  /** `lookUp` gives undefined for an unknown token. */
  attempt<Found>(address: string, token: string, lookUp: () => Promise<Found | undefined>): Promise<Found | undefined> {
    const client = clientOf(address);
    const countedLookUp = async (): Promise<Found | undefined> => {
      const found = await lookUp();
      if (found === undefined) this.#countFailure(client);
      return found;
    };
    // A long token cannot be found by trying, so it works even from the address of someone who does try.
    if (!isGuessable(token)) return countedLookUp();

    // One at a time, or a burst would be hashed before its first failure is counted.
    const turn = (this.#lastTurns.get(client) ?? Promise.resolve()).then(() => {
      this.#refuseIfSpent(client);
      return countedLookUp();
    });
    const forget = (): boolean => this.#lastTurns.get(client) === ended && this.#lastTurns.delete(client);
    const ended: Promise<unknown> = turn.then(forget, forget);
    this.#lastTurns.set(client, ended);
    return turn;
  }

  #refuseIfSpent(client: string): void {
    const window = this.#windows.get(client);
    const retryAfterS = Math.ceil(((window?.endsAtMs ?? 0) - this.#nowMs()) / 1000);
    if (window && window.failures >= MAX_FAILED_GUESSES_PER_MINUTE && retryAfterS > 0) {
      throw new Refused(429, `Too many failed activations. Try again in ${retryAfterS} s`, { retryAfterS });
    }
  }

  #countFailure(client: string): void {
    this.#refuseIfSpent(client);
    const nowMs = this.#nowMs();
    for (const [oldest, { endsAtMs }] of this.#windows) {
      if (endsAtMs > nowMs && this.#windows.size < MAX_CLIENTS) break;
      this.#windows.delete(oldest);
    }
    const window = this.#windows.get(client) ?? { failures: 0, endsAtMs: nowMs + WINDOW_MS };
    window.failures++;
    this.#windows.set(client, window);
  }
}

/** One subscriber holds a whole IPv6 /64. Some proxies add the port, which changes with each connection. */
function clientOf(addressAndPort: string): string {
  const ipv4 = /^(?:::ffff:)?(\d+\.\d+\.\d+\.\d+)(?::\d+)?$/i.exec(addressAndPort)?.[1];
  const address = addressAndPort.replace(/^\[(.*)\](:\d+)?$/, "$1");
  if (ipv4 || !isIPv6(address)) return ipv4 ?? address;
  const [head = [], tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const prefix = groups.slice(0, 4).map((group) => Number.parseInt(group, 16));
  return prefix.join();
}

import type { Closeable, HttpAnswer, HttpFailure, HttpRequest, Internet } from "../device/core/board.js";
import { ConnectionFailure } from "../device/core/connection-failure.js";
import { NvsKey, type NvsReader } from "../protocol/nvs-keys.js";
import type { Home } from "./home.js";
import type { PowerCycle } from "./power-cycle.js";
import type { VirtualClock } from "./virtual-clock.js";
import type { WifiRadio } from "./wifi-radio.js";

const ONE_WAY_MS = 20;

/** A board's way out, through its radio and its home. */
export class VirtualInternet implements Internet {
  readonly #clock: VirtualClock;
  readonly #home: Home;
  readonly #cycle: PowerCycle;
  readonly #radio: WifiRadio;
  readonly #nvs: NvsReader | undefined;

  constructor(clock: VirtualClock, home: Home, cycle: PowerCycle, radio: WifiRadio, nvs?: NvsReader) {
    this.#nvs = nvs;
    this.#clock = clock;
    this.#home = home;
    this.#cycle = cycle;
    this.#radio = radio;
  }

  request(request: HttpRequest, done: (result: HttpAnswer | HttpFailure) => void): Closeable {
    return this.#roundTrip(done, (answer) => {
      if (!this.#radio.isLinkUp) return answer(ConnectionFailure.noNetwork);
      if (this.#radio.isLinkDead) return;
      if (this.#home.isDnsBroken) return answer(ConnectionFailure.noAddress);
      const extraRoot = request.url.startsWith("https:") && this.#nvs?.getBlob(NvsKey.rootCertificate);
      this.#clock.hold(
        this.#home.uplink(extraRoot ? { ...request, extraRoot } : request).then((result) => {
          if (result === undefined || !this.#radio.isLinkUp || this.#radio.isLinkDead) return;
          answer(result, this.#home.answerDelayMs);
        }),
      );
    });
  }

  askTime(_host: string, done: (unixMs: number | undefined) => void): Closeable {
    return this.#roundTrip(done, (answer) => {
      if (this.#radio.isLinkUp && this.#radio.isLinkDead) return;
      if (!this.#radio.isLinkUp || this.#home.isDnsBroken) answer(undefined);
      // A firewall drops the packet without a word.
      else if (!this.#home.isNtpBlocked) {
        this.#home.onNtpAnswer?.();
        answer(Math.round(this.#clock.nowMs()) + this.#home.ntpErrorMs);
      }
    });
  }

  #roundTrip<Result>(
    done: (result: Result) => void,
    farEnd: (answer: (result: Result, delayMs?: number) => void) => void,
  ): Closeable {
    let isOpen = true;
    const travel = (arrive: () => void, delayMs = 0): void => {
      this.#cycle.setTimer(ONE_WAY_MS + delayMs, () => {
        if (isOpen) arrive();
      });
    };
    travel(() => farEnd((result, delayMs) => travel(() => done(result), delayMs)));
    return {
      close() {
        isOpen = false;
      },
    };
  }
}

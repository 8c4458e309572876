import { FIRST_BODY_FIELD, ScanRequest, Status, TYPE_FIELD } from "../../../protocol/provisioning/endpoints.js";
import type { Clock, Closeable, WifiNetwork } from "../board.js";
import type { Station } from "../network/station.js";
import { answerTo, unknownRequest } from "./answers.js";
import { numberField, type ProtobufReader } from "./protobuf.js";
import { ScanList } from "./scan-list.js";
import type { Session } from "./session.js";

const REFRESH_MS = 60_000;
const RETRY_MS = 3000;
/** A scan takes the radio off the SoftAP's channel, so the phone first gets to read its pages. */
const REFRESH_AFTER_USE_MS = 3000;

/** `prov-scan`. An answer cannot wait for the radio, so it comes from a list that is kept fresh in the background. */
export class ScanEndpoint implements Closeable {
  readonly #clock: Clock;
  readonly #station: Station;
  /** Undefined when the latest scan failed. */
  #latest: ScanList | undefined;
  #timer: Closeable | undefined;
  #onFirstScan: (() => void) | undefined;

  constructor(clock: Clock, station: Station, onFirstScan: () => void) {
    this.#clock = clock;
    this.#station = station;
    this.#onFirstScan = onFirstScan;
    this.scan();
  }

  close(): void {
    this.#timer?.close();
    this.#station.cancelScan();
  }

  /** For the set-up page. Unlike an app it starts no scan, which would take the radio away while a form is sent. */
  ssids(): Uint8Array[] {
    return this.#latest?.ssids() ?? [];
  }

  answer(session: Session, request: ProtobufReader): Uint8Array {
    const type = request.number(TYPE_FIELD);
    if (type === ScanRequest.start) {
      session.scanList = this.#latest;
      if (!this.#latest) return answerTo(type, Status.internalError);
      this.scanAfter(REFRESH_AFTER_USE_MS);
      return answerTo(type, Status.success);
    }
    // Phones overlook the status above. Only a failed exchange shows them an error instead of an empty list.
    const list = session.scanList;
    if (!list) throw new Error("no scan results");
    if (type === ScanRequest.status) {
      return answerTo(type, Status.success, numberField(1, 1), numberField(2, list.count));
    }
    if (type !== ScanRequest.results) throw unknownRequest();
    const range = request.message(FIRST_BODY_FIELD + type);
    const page = list.page(range.number(1), range.number(2));
    // iOS crashes on a page without entries.
    if (!page.length) throw new Error("no such scan results");
    return answerTo(type, Status.success, page);
  }

  private scan(): void {
    this.#station.scan((networks) => this.onScanned(networks));
  }

  private onScanned(networks: WifiNetwork[] | undefined): void {
    this.#latest = networks && new ScanList(networks);
    this.scanAfter(networks ? REFRESH_MS : RETRY_MS);
    const onFirstScan = this.#onFirstScan;
    this.#onFirstScan = undefined;
    onFirstScan?.();
  }

  private scanAfter(delayMs: number): void {
    this.#timer?.close();
    this.#timer = this.#clock.setTimer(delayMs, () => this.scan());
  }
}

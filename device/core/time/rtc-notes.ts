import { viewOf } from "../../../protocol/bytes.js";
import { RTC_MEMORY_BYTES, type Rtc } from "../board.js";
import type { CarriedTimeline } from "../journal/journal.js";

// The layout is in docs/internals/time.md. An updated image reads what the old one wrote, and the other way round.

const VERSION = 1;
const FLAG_OFFSET = 1;
const TIMELINE_OFFSET = 4;
const START_OFFSET = 8;

/** What a boot leaves for the next, if that follows a restart or a crash. It is written once, so a crash costs nothing. */
export class RtcNotes {
  /** The last boot's time line, and how far it has run by now. */
  readonly carried: CarriedTimeline | undefined;
  readonly #rtc: Rtc | undefined;
  readonly #view: DataView;

  constructor(rtc: Rtc | undefined) {
    const bytes = rtc?.read();
    const isReadable = bytes?.[0] === VERSION;
    const view = viewOf(isReadable ? bytes : new Uint8Array(RTC_MEMORY_BYTES));
    this.#rtc = rtc;
    this.#view = view;
    if (isReadable) this.carried = { timeline: view.getUint32(TIMELINE_OFFSET, true), nowMs: this.timelineMs() };
  }

  /** How far the noted time line has run. */
  timelineMs(): number {
    return (this.#rtc?.timerMs() ?? 0) - this.#view.getFloat64(START_OFFSET, true);
  }

  /** The device has restarted to mend its link, and nothing has answered since. */
  get hasRestartedInVain(): boolean {
    return this.#view.getUint8(FLAG_OFFSET) !== 0;
  }

  set hasRestartedInVain(isSo: boolean) {
    if (isSo === this.hasRestartedInVain) return;
    this.#view.setUint8(FLAG_OFFSET, Number(isSo));
    this.save();
  }

  noteTimeline(timeline: number, nowMs: number): void {
    this.#view.setUint32(TIMELINE_OFFSET, timeline, true);
    this.#view.setFloat64(START_OFFSET, (this.#rtc?.timerMs() ?? 0) - nowMs, true);
    this.save();
  }

  private save(): void {
    this.#view.setUint8(0, VERSION);
    this.#rtc?.write(new Uint8Array(this.#view.buffer, this.#view.byteOffset, RTC_MEMORY_BYTES));
  }
}

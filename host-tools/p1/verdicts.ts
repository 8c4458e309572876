import { type Doubt, P1Judge } from "../../device/core/meters/p1-judge.js";
import { P1Parser } from "../../device/core/meters/p1-parser.js";
import type { MeterValues } from "../../device/core/meters/p1-telegram.js";

/** What a device makes of one whole telegram. */
export type Verdict = MeterValues | Doubt;

export const DOUBTS: Record<Doubt, string> = {
  "wrong-crc": "its CRC does not fit, so it was changed on the way or in the file",
  "no-crc": "it lacks the CRC that its version has",
  damaged: "it has no CRC, and holds noise",
  unconfirmed: "it has no CRC, and no telegram before it agrees with its readings",
};

/** The firmware's own parser and judge. A file may join the captures of several meters, so each is judged by itself. */
export function judgingParser(onVerdict: (verdict: Verdict) => void, { trustsFirst = false } = {}): P1Parser {
  const judges = new Map<number | undefined, P1Judge>();
  return new P1Parser((telegram) => {
    const judge = judges.get(telegram.headerCrc) ?? new P1Judge(trustsFirst);
    judges.set(telegram.headerCrc, judge);
    onVerdict(judge.judge(telegram));
  });
}

export function verdictsIn(capture: Uint8Array): Verdict[] {
  const verdicts: Verdict[] = [];
  judgingParser((verdict) => verdicts.push(verdict), { trustsFirst: true }).push(capture);
  return verdicts;
}

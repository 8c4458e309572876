import type { Flash } from "../../../../device/core/board.js";
import { Journal } from "../../../../device/core/journal/journal.js";
import { Trust } from "../../../../device/core/journal/record.js";
import { encodeValue } from "../../../../device/core/journal/value-codec.js";

export const ORIGIN_S = 1_760_000_000;
export const HEARTBEATS = { property: "heartbeat", fixedIntervalS: 0 };

export function datedJournal(flash: Flash) {
  const journal = new Journal(flash);
  journal.setOrigin(ORIGIN_S, Trust.confirmed, 0);
  return journal;
}

/** Heartbeat n lies at 600 n seconds. */
export function fill(journal: Journal, first: number, last: number) {
  for (let count = first; count <= last; count++) journal.append(HEARTBEATS, 600 * count, encodeValue(String(count)));
}

export function pendingIn(journal: Journal) {
  const samples: { position: number; property: string; fixedIntervalS: number; unixS?: number; value: string }[] = [];
  journal.backlog.visitAll({
    visit: ({ position, channel: { property, fixedIntervalS }, value }, unixS) =>
      samples.push({ position, property, fixedIntervalS, unixS, value }) > 0,
  });
  return samples;
}

export function valuesIn(journal: Journal) {
  return pendingIn(journal).map((sample) => sample.value);
}

export function releaseAll(journal: Journal) {
  const positions = pendingIn(journal).map((sample) => sample.position);
  journal.backlog.release(positions);
  return positions.length;
}

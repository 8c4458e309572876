import { Journal } from "../../../../device/core/journal/journal.js";
import { encodeValue } from "../../../../device/core/journal/value-codec.js";
import { COUNTER_PROPERTIES, METER_TIME_PROPERTIES } from "../../../../protocol/meter-properties.js";
import { WinterHousehold } from "../../../../simulator/meters/household.js";
import { meterTime } from "../../../../simulator/meters/meter-time.js";
import { NorFlash } from "../../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../../simulator/random.js";

const START_MS = Date.UTC(2025, 11, 1);
const INTERVAL_S = 300;
const CHANNELS = [...COUNTER_PROPERTIES, ...METER_TIME_PROPERTIES].map((property) => ({
  property,
  fixedIntervalS: 300,
}));
const HEARTBEATS = { property: "heartbeat", fixedIntervalS: 0 };

/** Until the first overflow, with heartbeats. The meter is a costly one: its gas is new at each read, and its times jitter. */
export function fillWithMeterReadings(journal: Journal): void {
  const household = new WinterHousehold();
  const random = new SeededRandom(1);
  let reads = 0;
  for (; !journal.overflowCount; reads++) {
    const atS = reads * INTERVAL_S;
    const unixMs = START_MS + 1000 * atS;
    const counters = Object.values(household.readingsAt(unixMs)).map((amount) => amount.toFixed(3));
    const times = METER_TIME_PROPERTIES.map(() => meterTime(unixMs + random.below(10_000)));
    journal.appendRead(CHANNELS, atS, [...counters, ...times]);
    if (reads % 2 === 0) journal.append(HEARTBEATS, atS, encodeValue(String(1 + reads / 2)));
  }
}

export function meterDaysHeld(journalBytes: number): number {
  const journal = new Journal(new NorFlash(journalBytes));
  fillWithMeterReadings(journal);
  return (journal.pendingCount / (CHANNELS.length + 0.5)) * (INTERVAL_S / 86_400);
}

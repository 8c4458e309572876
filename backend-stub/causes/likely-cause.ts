import type { Cause } from "../../protocol/api/helpdesk.js";
import type { DeviceStage } from "../../protocol/api/resident.js";
import type { KeptReport } from "../store/device-reports.js";
import { DAY_S } from "../time.js";
import type { HeardDevice, Silence } from "./silence.js";

const WEAK_SIGNAL_DBM = -80;
const JUDGED_SIGNALS = 3;
const FALLEN_BY_DB = 5;
/** Two days of hourly uploads. */
const REPORTS_THAT_PROVE_A_SIGNAL = 48;
const BROWN_OUTS_COUNT_FOR_S = 7 * DAY_S;
/** Two reports of one start differ by a slow request and a drifting crystal. */
const SAME_START_WITHIN_S = 300;

export interface Evidence extends HeardDevice {
  readonly stage: DeviceStage;
  readonly silentProperties: string[];
  /** Oldest first. The 2021 firmware sends none. */
  readonly reports: readonly KeptReport[];
}

/** Null if nothing is wrong. What many share goes before what one device says of itself. */
export function likelyCause(device: Evidence, silence: Silence): Cause | null {
  const { pseudonym, last_heard_at: heardAtS, reports } = device;
  if (pseudonym === null) return null;
  if (heardAtS === null) return "never-online";
  if (device.stage !== "overdue") return device.silentProperties.length > 0 ? "silent-sensor" : null;

  const sharedWith = silence.sharedWith(pseudonym, heardAtS);
  if (sharedWith) return sharedWith === "fleet" ? "our-side" : "router-or-power";
  if (hasPoorSupply(reports, heardAtS)) return "power-supply";
  return hasWeakSignal(reports) ? "weak-wifi" : "unknown";
}

/** One brown-out can be a dip in the mains. It takes two, or one just before the silence. */
function hasPoorSupply(reports: readonly KeptReport[], heardAtS: number): boolean {
  const brownOutsAtS = reports
    .filter(({ reset }) => reset === "brown-out")
    .map(({ receivedAtS, uptime }) => receivedAtS - uptime)
    .filter((timeS) => timeS > heardAtS - BROWN_OUTS_COUNT_FOR_S);
  const [earliestS, latestS] = [Math.min(...brownOutsAtS), Math.max(...brownOutsAtS)];
  return latestS - earliestS > SAME_START_WITHIN_S || latestS > heardAtS - DAY_S;
}

/**
 * Most of the last few, as one reading may catch a closed door or a microwave oven. A signal that was just as weak on
 * the days that the device worked explains nothing.
 */
function hasWeakSignal(reports: readonly KeptReport[]): boolean {
  const signals = reports.flatMap(({ rssi }) => rssi ?? []);
  const weak = signals.slice(-JUDGED_SIGNALS).filter((rssi) => rssi <= WEAK_SIGNAL_DBM);
  if (weak.length <= Math.min(JUDGED_SIGNALS, signals.length) / 2) return false;
  const hasFallen = Math.max(...signals) - Math.max(...weak) >= FALLEN_BY_DB;
  return hasFallen || signals.length < REPORTS_THAT_PROVE_A_SIGNAL;
}

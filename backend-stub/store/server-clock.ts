import type { ClockWarning } from "../../protocol/api/admin.js";
import type { Reader } from "../database/database.js";
import { EARLIEST_POSSIBLE_S, MAX_SKEW_S } from "../limits.js";

/** Every device that is online uploads within this. */
const RECENT_S = 2 * 3600;
const WARN_EVERY_S = 600;

/** Null unless most devices that were heard lately find the server's clock off, in the same direction. */
export async function clockWarning(reader: Reader, nowS: number): Promise<ClockWarning | null> {
  const rows = await reader.all<{ clock_skew: number }>(
    `SELECT clock_skew FROM link_activity WHERE compared_at BETWEEN ? AND ?
     AND compared_at + clock_skew >= ${EARLIEST_POSSIBLE_S} ORDER BY clock_skew`,
    [nowS - RECENT_S, nowS + MAX_SKEW_S],
  );
  const medianS = rows[rows.length >> 1]?.clock_skew ?? 0;
  const devices = rows.filter(({ clock_skew }) => clock_skew * Math.sign(medianS) > MAX_SKEW_S).length;
  return devices > rows.length / 2 ? { server_ahead_s: -medianS, devices, of_devices: rows.length } : null;
}

/** Logs an error now and then, for as long as the fleet disagrees with the server's clock. */
export class ClockWatch {
  #lookedAtS = Number.NEGATIVE_INFINITY;

  /** Call it once the upload is stored. One that agrees with the server costs nothing. */
  async hear(reader: Reader, skewS: number, nowS: number, log: { error(entry: object, text: string): void }) {
    if (Math.abs(skewS) <= MAX_SKEW_S || Math.abs(nowS - this.#lookedAtS) < WARN_EVERY_S) return;
    this.#lookedAtS = nowS;
    // The upload is on disk, and must be acknowledged whatever happens here.
    const warning = await clockWarning(reader, nowS).catch(() => null);
    if (warning) log.error(warning, "this server's clock disagrees with most of its devices: check its time and NTP");
  }
}

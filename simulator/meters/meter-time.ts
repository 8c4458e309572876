const HOUR_MS = 3_600_000;

/** Summer time starts and ends at 01:00 UTC on the last Sunday of March and of October. */
function changeOverMs(year: number, month: number): number {
  const lastDay = new Date(Date.UTC(year, month, 31, 1));
  return lastDay.getTime() - lastDay.getUTCDay() * 24 * HOUR_MS;
}

/** As a meter spells it: YYMMDDhhmmss, then S or W. */
export function meterTime(unixMs: number): string {
  const year = new Date(unixMs).getUTCFullYear();
  const isSummer = unixMs >= changeOverMs(year, 2) && unixMs < changeOverMs(year, 9);
  const local = new Date(unixMs + (isSummer ? 2 : 1) * HOUR_MS).toISOString();
  return local.replace(/\D/g, "").slice(2, 14) + (isSummer ? "S" : "W");
}

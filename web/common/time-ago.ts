import type { IsoTime } from "../../protocol/api/v1.js";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const formatByLanguage = new Map<string, Intl.RelativeTimeFormat>();

/** Both times are the server's: a phone's own clock may be wrong. */
export function timeAgo(time: IsoTime, serverTime: IsoTime, language: string): string {
  const format = formatByLanguage.get(language) ?? new Intl.RelativeTimeFormat(language);
  formatByLanguage.set(language, format);
  const agoMs = Date.parse(serverTime) - Date.parse(time);
  if (agoMs >= 2 * DAY_MS) return format.format(-Math.floor(agoMs / DAY_MS), "day");
  if (agoMs >= HOUR_MS) return format.format(-Math.floor(agoMs / HOUR_MS), "hour");
  return format.format(-Math.max(1, Math.floor(agoMs / MINUTE_MS)), "minute");
}

import type { AccountState } from "../../protocol/api/admin.js";
import type { DeviceStage } from "../../protocol/api/resident.js";
import { LANGUAGE, say } from "./language.js";

export const LOCALE = LANGUAGE === "nl" ? "nl-NL" : "en-GB";

export const STAGE_WORDS: Record<DeviceStage, { name: string; meaning: string }> = {
  overdue: { name: say("Overdue", "Stil"), meaning: say("gone quiet", "stuurt niets meer") },
  linked: { name: say("Linked", "Gekoppeld"), meaning: say("not online yet", "nog niet online") },
  activated: { name: say("Activated", "Geactiveerd"), meaning: say("online, no data yet", "online, nog geen data") },
  reporting: { name: say("Reporting", "Actief"), meaning: say("all is well", "alles in orde") },
  registered: { name: say("Registered", "Geregistreerd"), meaning: say("in no home", "niet in een woning") },
};

export const ACCOUNT_WORDS: Record<AccountState, string> = {
  invited: say("Invited, not started", "Uitgenodigd, niet begonnen"),
  expired: say("Invitation expired", "Uitnodiging verlopen"),
  active: say("Active", "Doet mee"),
};

const countFormat = new Intl.NumberFormat(LOCALE);
const timeFormat = new Intl.DateTimeFormat(LOCALE, { dateStyle: "medium", timeStyle: "short" });
const dayFormat = new Intl.DateTimeFormat(LOCALE, { dateStyle: "medium" });
const utcDayFormat = new Intl.DateTimeFormat(LOCALE, { day: "numeric", month: "short", timeZone: "UTC" });

export const countText = (count: number): string => countFormat.format(count);
export const timeText = (time: string | number): string => timeFormat.format(new Date(time));
export const utcDayText = (unixMs: number): string => utcDayFormat.format(unixMs);

export function counted(count: number, one: string, several: string): string {
  return `${countText(count)} ${count === 1 ? one : several}`;
}

/** The last day of what ends at `time`: midnight belongs to the day before it. */
export const lastDayText = (time: string): string => dayFormat.format(Date.parse(time) - 1);

export function durationText(seconds: number): string {
  const [unit, unitS] = seconds >= 2 * 86_400 ? ["day", 86_400] : seconds >= 3600 ? ["hour", 3600] : ["minute", 60];
  return Math.round(seconds / unitS).toLocaleString(LOCALE, { style: "unit", unit, unitDisplay: "long" });
}

/** Rounded down, so that 100% means that nothing is missing. */
export function percentText(share: number | null): string {
  return share === null ? "–" : `${Math.floor(share * 100 + 1e-9)}%`;
}

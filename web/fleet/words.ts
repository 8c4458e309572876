import type { AccountState } from "../../protocol/api/admin.js";
import type { DeviceStage } from "../../protocol/api/resident.js";

export const LOCALE = "en-GB";

/** In the order in which staff want to look at them. */
export const STAGES: readonly DeviceStage[] = ["overdue", "linked", "activated", "reporting", "registered"];

export const STAGE_WORDS: Record<DeviceStage, { name: string; meaning: string }> = {
  overdue: { name: "Overdue", meaning: "gone quiet" },
  linked: { name: "Linked", meaning: "not online yet" },
  activated: { name: "Activated", meaning: "online, no data yet" },
  reporting: { name: "Reporting", meaning: "all is well" },
  registered: { name: "Registered", meaning: "in no home" },
};

export const ACCOUNT_WORDS: Record<AccountState, string> = {
  invited: "Invited, not started",
  expired: "Invitation expired",
  active: "Active",
};

const countFormat = new Intl.NumberFormat(LOCALE);
const timeFormat = new Intl.DateTimeFormat(LOCALE, { dateStyle: "medium", timeStyle: "short" });
const utcDayFormat = new Intl.DateTimeFormat(LOCALE, { day: "numeric", month: "short", timeZone: "UTC" });

export const countText = (count: number): string => countFormat.format(count);
export const counted = (count: number, noun: string): string => `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
export const timeText = (time: string | number): string => timeFormat.format(new Date(time));
export const utcDayText = (unixMs: number): string => utcDayFormat.format(unixMs);

/** Rounded down, so that 100% means that nothing is missing. */
export function percentText(share: number | null): string {
  return share === null ? "–" : `${Math.floor(share * 100 + 1e-9)}%`;
}

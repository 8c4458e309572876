// Staff type these. The server checks ranges and names; here only the commonest slips are refused, in their language.
import { TwomesError } from "../../protocol/errors.js";
import { say } from "./language.js";

export function typedList(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

/** The six characters after the prefix are enough. */
export function typedDeviceNames(text: string): string[] {
  return [...new Set(typedList(text.toUpperCase()).map((name) => name.replace(/^(?=[0-9A-F]{6}$)/, "TWOMES-")))];
}

/** Takes a decimal comma too. */
export function requiredNumber(text: string, what: string): number {
  if (/^\s*[-+]?\d+([.,]\d+)?\s*$/.test(text)) return Number(text.replace(",", "."));
  const fault = say(`must be a number, not "${text.trim()}"`, `moet een getal zijn, niet "${text.trim()}"`);
  throw new TwomesError("bad-number", `${what} ${fault}.`);
}

/** Gives undefined for an empty field. */
export function typedNumber(text: string, what: string): number | undefined {
  return text.trim() ? requiredNumber(text, what) : undefined;
}

/** Gives undefined for an empty field. */
export function typedLastDay(day: string, serverTime: string): string | undefined {
  if (!day || new Date(`${day}T24:00`) > new Date(serverTime)) return day || undefined;
  throw new TwomesError("past-day", say("That day has passed.", "Die dag is al voorbij."));
}

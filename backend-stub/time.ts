import type { IsoTime } from "../protocol/api/v1.js";

export const DAY_S = 86_400;
/** The last second of the year 9999. */
export const END_OF_TIME_S = 253_402_300_799;

const MILLISECONDS_ABOVE = 2e10;
const DECIMAL_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,]\d+)?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
const CLOCK_DURATION = /^(?:(\d+) )?(\d+):(\d\d):(\d\d(?:\.\d+)?)$/;
const ISO_DURATION = /^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

/** A time as someone wrote it. Without a zone, `seconds` is what a clock in UTC would show. */
export interface WrittenTime {
  readonly seconds: number;
  readonly hasZone: boolean;
}

export function isoTime(unixS: number): IsoTime {
  return `${wallClockText(unixS)}+00:00`;
}

export function isoTimeOrNull(unixS: number | null): IsoTime | null {
  return unixS === null ? null : isoTime(unixS);
}

export function wallClockText(unixS: number): string {
  return new Date(unixS * 1000).toISOString().slice(0, 19);
}

export function dayOf(unixS: number): number {
  return Math.floor(unixS / DAY_S);
}

/** As `2026-03-01`. */
export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && parseIsoTime(text) !== undefined;
}

/** Unlike `Number`, this takes no empty text, hex or `Infinity`. */
export function parseNumber(input: number | string): number | undefined {
  const value = typeof input === "number" || DECIMAL_NUMBER.test(input.trim()) ? Number(input) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

export function parseTime(input: number | string): WrittenTime | undefined {
  const number = parseNumber(input);
  if (number === undefined) return parseIsoTime(String(input).trim());
  return { seconds: clampTime(number > MILLISECONDS_ABOVE ? number / 1000 : number), hasZone: true };
}

/** Whole seconds that a database and a `Date` can both hold. */
export function clampTime(seconds: number): number {
  return Math.max(-END_OF_TIME_S, Math.min(END_OF_TIME_S, Math.floor(seconds)));
}

function parseIsoTime(text: string): WrittenTime | undefined {
  const [, date, minutes = "00:00", second = "00", zone] = ISO_TIME.exec(text) ?? [];
  const wallClock = `${date}T${minutes}:${second}`;
  const wallS = Date.parse(`${wallClock}Z`) / 1000;
  // `Date` moves 30 February into March.
  if (Number.isNaN(wallS) || wallClockText(wallS) !== wallClock) return undefined;
  const offsetS = parseOffsetS(zone ?? "");
  return Math.abs(offsetS) < DAY_S ? { seconds: wallS - offsetS, hasZone: zone !== undefined } : undefined;
}

/** The offset at the end of a text such as `+02`, `+0200` or `GMT+02:00`, and 0 if it has none. */
export function parseOffsetS(text: string): number {
  const [, sign, hours = "0", minutes = "0"] = /([+-])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return (sign === "-" ? -60 : 60) * (60 * Number(hours) + Number(minutes));
}

export function parseDurationS(input: number | string): number | undefined {
  const parts = CLOCK_DURATION.exec(String(input)) ?? ISO_DURATION.exec(String(input));
  if (!parts) return parseNumber(input);
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] = parts;
  return parseNumber(Number(days) * DAY_S + Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

import type { Location } from "../../../protocol/api/v1.js";
import { parseDecimal, quoteNumber } from "../../tables/cell-values.js";
import { CellError } from "../../tables/table.js";

const AXES = {
  latitude: { limit: 90, positive: /^n$/i, negative: /^[sz]$/i, negativeUnit: /^(s|z|zb|south|zuid(erbreedte)?)$/ },
  longitude: { limit: 180, positive: /^[eo]$/i, negative: /^w$/i, negativeUnit: /^(w|wl|west(erlengte)?)$/ },
};
const MOST_DECIMALS = 10;

const DEGREES = String.raw`[+−–-]?\d{1,3}[.,]\d+(?: ?°)?(?: ?[NSZEOW]\b)?`;
const PAIR = new RegExp(String.raw`^[([]?(${DEGREES})(?: ?[,;/] ?|\s)(${DEGREES})[)\]]?$`, "i");
/** A pair anywhere in a cell, as in a map's link or `POINT(6.57 53.22)`, or degrees and minutes. */
const ANY_PAIR = /(?<![\d.,])\d{1,3}[.,]\d{2,}\D{1,9}\d{1,3}[.,]\d{2,}|\d ?° ?\d+ ?['′]/;

export type Axis = keyof typeof AXES;

/** `°W` or `degrees west`, but not `E/W` or `west is negative`. */
export function isNegativeUnit(unit: string, axis: Axis): boolean {
  return AXES[axis].negativeUnit.test(unit.toLowerCase().replace(/decimal|deg(rees)?|graden|[°()[\]., ]/g, ""));
}

/** A cell's own sign or compass point goes before the column's `units`. */
export function parseCoordinate(text: string, axis: Axis, units: readonly string[] = []): number {
  const { limit, positive, negative } = AXES[axis];
  const [, digits = "", side = ""] = /^(.*?) ?°? ?([a-z]?)$/is.exec(text) ?? [];
  const value = parseDecimal(digits);
  const isSideClear = !side || ((positive.test(side) || negative.test(side)) && (value ?? 0) >= 0);
  if (value !== undefined && isSideClear && Math.abs(value) <= limit) {
    const isBare = !side && /^[\d.,]/.test(digits);
    const isNegated = isBare ? units.some((unit) => isNegativeUnit(unit, axis)) : negative.test(side);
    return Number((isNegated ? -value : value).toFixed(MOST_DECIMALS));
  }
  const hint = /^-?(\d{4,}|\d+([.,]\d{3}){2,})$/.test(text) ? " A spreadsheet may have dropped its decimal point." : "";
  throw new CellError(
    `${quoteNumber(text)} is not a ${axis}.${hint} Write decimal degrees from -${limit} to ${limit}, as in 52.51.`,
  );
}

/** Latitude first, as maps write it. */
export function parseCoordinates(text: string): Location {
  const [, latitude, longitude] = PAIR.exec(text) ?? [];
  if (!latitude || !longitude) {
    throw new CellError(`${quoteNumber(text)} is not a latitude and a longitude. Write them as in "52.51, 6.10".`);
  }
  return { latitude: parseCoordinate(latitude, "latitude"), longitude: parseCoordinate(longitude, "longitude") };
}

export function holdsCoordinates(text: string): boolean {
  return PAIR.test(text) || ANY_PAIR.test(text);
}

/** Whether two cells, in either order, are a place: one in Europe, or any with more decimals than a price has. */
export function areCoordinates(first: string, second: string): boolean {
  const [left = Number.NaN, right = Number.NaN] = [first, second].map((text) =>
    new RegExp(`^${DEGREES}$`, "i").test(text) ? parseDecimal(text.replace(/[ °a-z]+$/i, "")) : undefined,
  );
  if (isInEurope(left, right) || isInEurope(right, left)) return true;
  return [first, second].every((text) => /[.,]\d{3}/.test(text)) && Math.abs(left) <= 180 && Math.abs(right) <= 180;
}

/** True if the place is far from its time zone, and would be near it with its two numbers exchanged. */
export function looksSwapped({ latitude, longitude }: Location, zone: string): boolean {
  if (zone.startsWith("Europe/")) return !isInEurope(latitude, longitude) && isInEurope(longitude, latitude);
  const [, offsetHours = "0"] =
    /GMT([+-]\d+)/.exec(new Date(0).toLocaleString("en", { timeZone: zone, timeZoneName: "shortOffset" })) ?? [];
  const isNearZone = (degrees: number): boolean => Math.abs(degrees - 15 * Number(offsetHours)) <= 30;
  return zone.includes("/") && Math.abs(longitude) <= 90 && !isNearZone(longitude) && isNearZone(latitude);
}

/** These reach further east than `isInEurope` does. */
const FAR_EAST_OF_EUROPE = /^Europe\/(Astrakhan|Kirov|Moscow|Samara|Saratov|Ulyanovsk|Volgograd)$/;

export function isOutsideEuropeanZone({ latitude, longitude }: Location, zone: string): boolean {
  return zone.startsWith("Europe/") && !FAR_EAST_OF_EUROPE.test(zone) && !isInEurope(latitude, longitude);
}

function isInEurope(latitude: number, longitude: number): boolean {
  return latitude >= 34 && latitude <= 72 && longitude >= -25 && longitude <= 45;
}

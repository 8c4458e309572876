// Staff type these. The server checks ranges and names; here only what could not be sent faithfully is refused.
import { TwomesError } from "../../protocol/errors.js";

export function typedList(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

/** Takes a decimal comma too. Gives undefined for an empty field. */
export function typedNumber(text: string, what: string): number | undefined {
  if (!text.trim()) return undefined;
  if (/^\s*[-+]?\d+([.,]\d+)?\s*$/.test(text)) return Number(text.replace(",", "."));
  throw new TwomesError("bad-number", `${what} must be a number, not "${text.trim()}".`);
}

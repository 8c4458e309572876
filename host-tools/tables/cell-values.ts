import { CellError } from "./table.js";

/**
 * How a message refers to a cell. Words are never repeated: in a row that has slipped
 * a column they may be a resident's name or address.
 */
export function quoteNumber(text: string): string {
  return /^[\d\s.,'’°+−-]{1,24}$/.test(text) ? JSON.stringify(text) : "this";
}

/** `812345`, with or without a thousands separator and empty decimals. Six digits leave no doubt which is which. */
const PSEUDONYM = /^0*(8\d\d)[.,'’ _]?(\d{3})(?:[.,]0+)?$|^(8)[.,](\d{5})0*e\+?0*5$/i;
const PSEUDONYM_READ_AS_DECIMAL = /^(8\d\d)(?:[.,](\d\d?))?$/;

export function parsePseudonym(text: string): number {
  const match = PSEUDONYM.exec(text);
  if (match) return Number(match.slice(1).join(""));
  const [, thousands, rest = ""] = PSEUDONYM_READ_AS_DECIMAL.exec(text) ?? [];
  const cure = thousands
    ? `A spreadsheet may have dropped zeros at its end: write all six digits, as in ${thousands}${rest.padEnd(3, "0")}.`
    : "Write a number from 800000 to 899999.";
  throw new CellError(`${quoteNumber(text)} is not a pseudonym. ${cure}`);
}

/** Gives undefined for anything but one number, with a decimal point or a decimal comma. */
export function parseDecimal(text: string): number | undefined {
  const plain = text.replace(/^[−–]/, "-").replace(",", ".");
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : undefined;
}

export const PSEUDONYM_HEADINGS = ["pseudonyms", "pseudoniem", "pseudoniemen", "pseudonym id", "pseudonym number"];

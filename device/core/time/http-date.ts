const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

/** Reads "Sun, 06 Nov 1994 08:49:37 GMT" as Unix milliseconds, and anything else as NaN. */
export function parseHttpDate(text = ""): number {
  const month = MONTHS.indexOf(text.slice(8, 11)) / 3;
  if (text.length !== 29 || !text.endsWith(" GMT") || !Number.isInteger(month)) return Number.NaN;
  const field = (start: number, length = 2): number => Number(text.slice(start, start + length));
  return Date.UTC(field(12, 4), month, field(5), field(17), field(20), field(23));
}

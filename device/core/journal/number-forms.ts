// A form turns a whole number into a value's exact spelling, so that values can be stored as differences.

export const ABSENT = 0;
/** A read's own time. */
export const SECONDS = 1;
/** `YYMMDDhhmmss`, and the next two forms add `S` and `W`. */
const METER_TIME = 2;
const SEASONS = " SW";
/** Plus twice the number of decimals, plus 1 if zeros at the end are left off. */
const DECIMAL = 6;
const MAX_DECIMALS = 9;
const MAX_NUMBER = 1e15;
/** Of a meter's time, field by field. Every month gets 32 days, so no calendar is needed. */
const RADICES = Object.freeze([100, 13, 32, 24, 60, 60]);

export function isTime(form: number): boolean {
  return form !== ABSENT && form < DECIMAL;
}

/** The form to try for a text that its column's present form cannot spell. */
export function formOf(text: string): number {
  const timeForm = METER_TIME + Math.max(0, SEASONS.indexOf(text.charAt(12)));
  if (numberIn(text, timeForm) !== undefined) return timeForm;
  const decimals = Math.min(MAX_DECIMALS, text.length - 1 - text.indexOf("."));
  if (!text.includes(".")) return DECIMAL;
  return DECIMAL + 2 * decimals + (text.endsWith("0") ? 0 : 1);
}

/** Gives undefined unless that form spells the number as exactly this text. */
export function numberIn(text: string, form: number): number | undefined {
  if (form < METER_TIME) return undefined;
  let number = 0;
  if (form >= DECIMAL) number = Math.round(Number(text) * scaleOf(form));
  else {
    for (let field = 0; field < RADICES.length; field++) {
      number = number * (RADICES[field] as number) + Number(text.slice(2 * field, 2 * field + 2));
    }
  }
  return Number.isInteger(number) && Math.abs(number) < MAX_NUMBER && spell(form, number) === text ? number : undefined;
}

export function spell(form: number, number: number): string {
  if (form >= DECIMAL) {
    const value = number / scaleOf(form);
    return form % 2 ? String(value) : value.toFixed((form - DECIMAL) >> 1);
  }
  let text = SEASONS.charAt(form - METER_TIME).trim();
  for (let field = RADICES.length - 1, rest = number; field >= 0; field--) {
    const radix = RADICES[field] as number;
    text = (rest % radix < 10 ? "0" : "") + (rest % radix) + text;
    rest = Math.floor(rest / radix);
  }
  return text;
}

function scaleOf(form: number): number {
  let scale = 1;
  for (let decimals = (form - DECIMAL) >> 1; decimals > 0; decimals--) scale *= 10;
  return scale;
}

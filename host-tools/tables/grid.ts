/** One way to see a file as cells: a sheet of a workbook, or text split at one separator. */
export interface Grid {
  /** Numbered as a spreadsheet shows them, so empty rows are kept. Every cell is tidied. */
  readonly rows: readonly (readonly string[])[];
  /** Only for workbooks. */
  readonly sheet?: string;
  /** Only for text. */
  readonly separator?: string;
  /** Why the rows cannot be trusted, if they cannot. */
  readonly damage?: string;
}

const INVISIBLE = /[\p{Cf}\p{Cc}]/gu;
const LINE_BREAK = /\s*[\r\n]\s*/;
const MARKED_AS_TEXT = /^="(.*)"$|^'([^']*)'?$/;

/** Takes off what a person does not see in a cell. Line breaks stay, as `\n`, since they may separate a list. */
export function tidyCell(text: string): string {
  const lines = text.normalize("NFKC").split(LINE_BREAK);
  const visible = lines.map((line) => line.replace(/[^\S\uFEFF]+/g, " ").replace(INVISIBLE, "")).join("\n");
  return visible.trim().replace(MARKED_AS_TEXT, "$1$2").trim();
}

/** A, B, … Z, AA: the way a spreadsheet names the column at this index. */
export function columnLetters(index: number): string {
  const last = String.fromCharCode(65 + (index % 26));
  return index < 26 ? last : columnLetters(Math.floor(index / 26) - 1) + last;
}

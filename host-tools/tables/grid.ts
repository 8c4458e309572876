/** One way to see a file as cells: a sheet of a workbook, or text split at one separator. */
export interface Grid {
  /** Numbered as a spreadsheet shows them, so empty rows are kept. Every cell is tidied. */
  readonly rows: readonly (readonly string[])[];
  /** Only for workbooks. */
  readonly sheet?: string;
  /** Only for text. */
  readonly separator?: string;
  /** Why the rows cannot be trusted, if they cannot, and the cure. */
  readonly damage?: string;
  /** The numbers of rows with a cell of several lines, where a later line looks like a row itself. */
  readonly rowsHidingRows?: readonly number[];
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

const PSEUDONYM = /^8\d\d\D?\d{3}([.,]0+)?$/;
const DEGREES = /^[-+−]?\d{1,3}[.,]\d+([-+−,;/ °NSZEOW]+\d{1,3}[.,]\d+)?[ °NSZEOW]*$/;
const ZONE = /^((africa|america|asia|atlantic|australia|europe|indian|pacific)\/\S+|utc)$/i;

/** Whether a cell is shaped like a home's value, which a title or a remark is not. */
export function looksLikeValue(cell: string): boolean {
  return [PSEUDONYM, DEGREES, ZONE].some((shape) => shape.test(cell));
}

/** A, B, … Z, AA: the way a spreadsheet names the column at this index. */
export function columnLetters(index: number): string {
  const last = String.fromCharCode(65 + (index % 26));
  return index < 26 ? last : columnLetters(Math.floor(index / 26) - 1) + last;
}

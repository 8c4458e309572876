import { UsageError } from "../cli/command.js";
import { describeSize, MM_PER_INCH, type Size } from "./drawing.js";

/** A sheet of labels. A roll is a stock whose paper is one label. */
export interface Stock {
  readonly name: string;
  readonly paper: Size;
  readonly label: Size;
  readonly columns: number;
  readonly rows: number;
  readonly gap: Size;
  /** From the paper's top left corner to the first label's. */
  readonly margin: Size;
  /** The middle of a label that may be drawn on: all of it, unless labels reach the edge of a sheet. */
  readonly printArea: Size;
}

/** In the notation that users give for their own. Sizes agree with LibreOffice's table of label stock. */
const KNOWN_STOCK: Readonly<Record<string, string>> = {
  L7159: "a4:3x8:64x33.86:gap=2.54x0",
  L7160: "a4:3x7:63.5x38.1:gap=2.54x0",
  L7161: "a4:3x6:63.5x46.56:gap=2.54x0",
  L7162: "a4:2x8:99.06x33.87:gap=2.54x0",
  L7163: "a4:2x7:99.06x38.1:gap=2.54x0",
  L7165: "a4:2x4:99.06x67.73:gap=2.54x0",
  L7173: "a4:2x5:99.06x57:gap=2.54x0",
  3475: "a4:3x8:70x36",
  5160: "letter:3x10:2.625x1in:gap=0.125x0in",
  5161: "letter:2x10:4x1in:gap=0.1875x0in",
  5162: "letter:2x7:4x1.3333in:gap=0.1875x0in",
  5163: "letter:2x5:4x2in:gap=0.1875x0in",
  5164: "letter:2x3:4x3.3333in:gap=0.1875x0in",
};

export const DEFAULT_STOCK = "L7160";

const A4: Size = { widthMm: 210, heightMm: 297 };
const US_LETTER: Size = { widthMm: 215.9, heightMm: 279.4 };

const PAPERS = new Map([
  ["a4", A4],
  ["letter", US_LETTER],
]);
const SIZE = /^(\d+(?:[.,]\d+)?)(?:mm|in)?x(\d+(?:[.,]\d+)?)(mm|in)?$/;
const SHEET = /^([^:]+):([1-9]\d*)x([1-9]\d*):([^:]+)(?::gap=([^:]+))?(?::margin=([^:]+))?$/;
/** Makers round their sizes, so labels that fill a sheet may add up to a little more. */
const ROUNDING_MM = 0.5;
/** Office printers leave up to 5 mm of a sheet's edge blank, and a drawing keeps 2 mm clear by itself. */
const UNPRINTABLE_MM = 3;

function parseSize(text: string): Size | undefined {
  const [, width, height, unit] = SIZE.exec(text) ?? [];
  if (!width || !height) return undefined;
  const toMm = (length: string) => Number(length.replace(",", ".")) * (unit === "in" ? MM_PER_INCH : 1);
  return { widthMm: toMm(width), heightMm: toMm(height) };
}

/** Takes a known stock's number, `WxH` for a roll, or `PAPER:COLUMNSxROWS:WxH[:gap=XxY][:margin=XxY]`. */
export function parseStock(name: string): Stock {
  const typed = name
    .toLowerCase()
    .replace(/\s|avery|zweckform/g, "")
    .replaceAll("×", "x");
  const known = Object.entries(KNOWN_STOCK).find(([number]) => [typed, `l${typed}`].includes(number.toLowerCase()));
  const notation = known?.[1] ?? (SIZE.test(typed) ? `${typed}:1x1:${typed}` : typed);
  const [, paperText = "", across, down, labelText = "", gapText = "0x0", marginText] = SHEET.exec(notation) ?? [];
  const paper = PAPERS.get(paperText) ?? parseSize(paperText);
  const [label, gap, givenMargin] = [labelText, gapText, marginText ?? "0x0"].map(parseSize);
  if (!paper || !label || !gap || !givenMargin) {
    throw new UsageError(
      `Unknown label stock ${JSON.stringify(name)}. Give one of ${Object.keys(KNOWN_STOCK).join(", ")}, ` +
        "a roll's label size such as 62x29, or a sheet such as a4:3x7:63.5x38.1:gap=2.5x0:margin=7.2x15.1.",
    );
  }
  const [columns, rows] = [Number(across), Number(down)];
  const spareWidthMm = paper.widthMm - columns * label.widthMm - (columns - 1) * gap.widthMm;
  const spareHeightMm = paper.heightMm - rows * label.heightMm - (rows - 1) * gap.heightMm;
  if (Math.min(spareWidthMm - givenMargin.widthMm, spareHeightMm - givenMargin.heightMm) < -ROUNDING_MM) {
    throw new UsageError(`The labels of ${name} do not fit on their paper. Check the counts, and the sizes in mm.`);
  }
  const margin = marginText ? givenMargin : { widthMm: spareWidthMm / 2, heightMm: spareHeightMm / 2 };
  const printable = (side: keyof Size, spareMm: number) => {
    const nearestEdgeMm = Math.min(margin[side], spareMm - margin[side]);
    return label[side] - (columns * rows > 1 ? 2 * Math.max(0, UNPRINTABLE_MM - nearestEdgeMm) : 0);
  };
  const printArea = { widthMm: printable("widthMm", spareWidthMm), heightMm: printable("heightMm", spareHeightMm) };
  return { name: known?.[0] ?? name, paper, label, columns, rows, gap, margin, printArea };
}

/** The paper of the packing lists, and the stock of the box labels unless the user gives one. */
export function officeDefaultsFor(stickers: Stock): { paper: Size; boxStock: string } {
  return stickers.paper === US_LETTER ? { paper: US_LETTER, boxStock: "5164" } : { paper: A4, boxStock: "L7165" };
}

export function describeKnownStock(): string {
  const lines = Object.keys(KNOWN_STOCK).map((number) => {
    const { paper, label, columns, rows } = parseStock(number);
    return `  ${number.padEnd(7)}${(paper === A4 ? "A4" : "US Letter").padEnd(11)}${columns * rows} of ${describeSize(label)}`;
  });
  const own = "Or give a roll's label size, as 62x29, or a sheet, as a4:3x7:63.5x38.1:gap=2.5x0:margin=7.2x15.1.";
  return ["Label stock, by Avery number:", ...lines, own].join("\n");
}

import { type Drawing, frame, type Mark, placed } from "./drawing.js";
import type { Stock } from "./stock.js";

export interface SheetOptions {
  /** The first free label of the first sheet, counted from 1 along the rows. */
  readonly start?: number;
  /** Makes up for a printer that prints too far left or up. */
  readonly shiftMm?: readonly [right: number, down: number];
  /** Draws each label's edge, for a trial on plain paper or for cutting. */
  readonly outlines?: boolean;
}

const OUTLINE_MM = 0.1;

export function labelsPerSheet({ columns, rows }: Stock): number {
  return columns * rows;
}

export function arrangeOnSheets(labels: readonly Drawing[], stock: Stock, options: SheetOptions = {}): Drawing[] {
  const { start = 1, shiftMm: [rightMm, downMm] = [0, 0], outlines = false } = options;
  const { paper, label, gap, margin, columns } = stock;
  const sheets: Mark[][] = [];
  for (const [index, { marks, widthMm, heightMm }] of labels.entries()) {
    const position = (start - 1 + index) % labelsPerSheet(stock);
    if (index === 0 || position === 0) sheets.push([]);
    const xMm = rightMm + margin.widthMm + (position % columns) * (label.widthMm + gap.widthMm);
    const yMm = downMm + margin.heightMm + Math.floor(position / columns) * (label.heightMm + gap.heightMm);
    const centred = placed((label.widthMm - widthMm) / 2, (label.heightMm - heightMm) / 2, marks);
    sheets.at(-1)?.push(placed(xMm, yMm, outlines ? [centred, frame(label, OUTLINE_MM)] : [centred]));
  }
  return sheets.map((marks) => ({ ...paper, marks }));
}

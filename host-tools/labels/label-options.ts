import { extname } from "node:path";
import { UsageError } from "../cli/command.js";
import type { TableOptions } from "../tables/column-options.js";
import type { Size } from "./drawing.js";
import type { SetChanges } from "./prepare-sets.js";
import { labelsPerSheet, type SheetOptions } from "./sheets.js";
import { officeDefaultsFor, parseStock, type Stock } from "./stock.js";

const FORMATS = ["pdf", "svg", "png"] as const;
type Format = (typeof FORMATS)[number];

export interface LabelOptions extends SetChanges, TableOptions {
  readonly lab: string;
  readonly out?: string;
  readonly format?: Format;
  readonly stock: string;
  readonly start?: number;
  readonly copies?: number;
  readonly shift?: [right: number, down: number];
  readonly outlines?: boolean;
  readonly type?: string;
  readonly qr?: string;
  readonly sets?: string;
  readonly api?: string;
  readonly study?: string;
  readonly helpdesk?: string;
  readonly boxStock?: string;
  readonly boxStart?: number;
}

export interface PrintSettings {
  readonly format: Format;
  /** Given if `--out` names the stickers' file rather than a folder. */
  readonly stickerFile: string | undefined;
  readonly copies: number;
  readonly stickers: SheetOptions & { readonly stock: Stock };
  readonly boxes: SheetOptions & { readonly stock: Stock };
  readonly paper: Size;
}

function sheetSettings(stock: Stock, flag: string, start: number | undefined, options: LabelOptions) {
  const most = labelsPerSheet(stock);
  if (start && start > most)
    throw new UsageError(`A sheet of ${stock.name} ends at ${most}. Give ${flag} from 1 to ${most}.`);
  return { stock, start, shiftMm: options.shift, outlines: options.outlines };
}

/** Throws a UsageError for options that contradict each other, or that would be without effect. */
export function printSettingsFrom(options: LabelOptions): PrintSettings {
  const extension = extname(options.out ?? "")
    .slice(1)
    .toLowerCase();
  const formatOfFile = FORMATS.find((format) => format === extension);
  const format = options.format ?? formatOfFile ?? "pdf";
  if (formatOfFile && formatOfFile !== format)
    throw new UsageError(`--out names a ${extension} file, but --format is ${format}.`);
  if (/^(jpe?g|gif|webp|tiff?|bmp|eps|docx?|html?)$/.test(extension)) {
    throw new UsageError(
      `Labels cannot be written as ${extension}. End --out in .pdf, .svg or .png, or give a folder.`,
    );
  }
  if (format !== "pdf" && (options.start || options.copies || options.shift || options.outlines) && !options.sets) {
    throw new UsageError("--start, --copies, --shift and --outlines are for sheets. Leave them out, or write a PDF.");
  }
  const { sets, boxStart, sheet, column, ignoreColumn, study, helpdesk } = options;
  if (!sets && (options.boxStock || boxStart || sheet || column || ignoreColumn || study || helpdesk)) {
    throw new UsageError("The options for boxes, cards and tables need --sets FILE.");
  }
  const stock = parseStock(options.stock);
  const { paper, boxStock } = officeDefaultsFor(stock);
  return {
    format,
    stickerFile: formatOfFile && options.out,
    copies: options.copies ?? 1,
    stickers: sheetSettings(stock, "--start", options.start, options),
    boxes: sheetSettings(parseStock(options.boxStock ?? boxStock), "--box-start", options.boxStart, options),
    paper,
  };
}

import { counted } from "../tables/counted.js";
import type { DeviceSet } from "./assign-sets.js";
import { drawBoxCard, type StudyDetails } from "./box-card.js";
import { drawBoxLabel } from "./box-label.js";
import type { Drawing } from "./drawing.js";
import type { PrintSettings } from "./label-options.js";
import { drawPackingList } from "./packing-list.js";
import { arrangeOnSheets } from "./sheets.js";
import { drawSticker, type StickerContent } from "./sticker.js";

/** A file that is drawn, so known to fit, but not yet made. */
export interface LabelFile {
  readonly kind: "stickers" | "box-labels" | "packing-lists" | "box-cards";
  readonly name: string;
  readonly summary: string;
  render(): Promise<Uint8Array>;
}

function pdfFile(kind: LabelFile["kind"], summary: string, pages: readonly Drawing[]): LabelFile {
  const render = async () => (await import("./pdf-file.js")).toPdf(`Twomes ${kind.replace("-", " ")}`, pages);
  return { kind, name: `${kind}.pdf`, summary, render };
}

function sheetFile(kind: LabelFile["kind"], noun: string, labels: Drawing[], sheet: PrintSettings["stickers"]) {
  const pages = arrangeOnSheets(labels, sheet.stock, sheet);
  return pdfFile(
    kind,
    `${counted(labels.length, noun)} on ${counted(pages.length, "sheet")} of ${sheet.stock.name}`,
    pages,
  );
}

export function stickerFiles(
  contents: readonly StickerContent[],
  { format, copies, stickers }: PrintSettings,
): LabelFile[] {
  const draw = (content: StickerContent) => drawSticker(content, stickers.stock.printArea);
  if (format === "pdf") {
    const labels = contents.map(draw).flatMap((label) => Array.from({ length: copies }, () => label));
    return [sheetFile("stickers", "sticker", labels, stickers)];
  }
  return contents.map((content) => {
    const drawing = draw(content);
    const render = async () => {
      const { toPng, toSvg } = await import("./image-files.js");
      return format === "png" ? toPng(drawing) : Buffer.from(toSvg(drawing));
    };
    const name = `${content.name.replace(/[^\w-]/g, "_")}.${format}`;
    return { kind: "stickers", name, summary: `the sticker of ${content.name}`, render };
  });
}

export function setFiles(
  sets: readonly DeviceSet[],
  { boxes, paper }: PrintSettings,
  study: StudyDetails,
): LabelFile[] {
  const labels = sets.map((set) => drawBoxLabel(set, boxes.stock.printArea));
  const lists = sets.flatMap((set) => drawPackingList(set, paper));
  const cards = sets.flatMap((set) => drawBoxCard(set, study, paper));
  return [
    sheetFile("box-labels", "box label", labels, boxes),
    pdfFile("packing-lists", counted(sets.length, "packing list"), lists),
    pdfFile("box-cards", counted(sets.length, "box card"), cards),
  ];
}

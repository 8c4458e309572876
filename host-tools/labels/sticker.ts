import { TwomesError } from "../../protocol/errors.js";
import { type Drawing, describeSize, placed, type Size } from "./drawing.js";
import { printable } from "./fonts.js";
import { type QrCode, qrCodeOf } from "./qr-code.js";
import { fitText, type Paragraph } from "./text-block.js";

export interface StickerContent {
  /** What the code holds. */
  readonly qr: string;
  readonly name: string;
  readonly activationToken: string;
  readonly deviceType?: string;
}

/** Printers place a sheet only to within a millimetre or so. */
const EDGE_MM = 2;
/** The white border that the QR standard asks for. */
const QUIET_MODULES = 4;
/** Four dots of a 300 dpi printer. */
const SMALLEST_MODULE_MM = 0.33;
/** How much of the label's width the code and its border may take, best first. */
const CODE_SHARES = [0.46, 0.38];

/** The fullest wording first. Only the name and the token are essential. */
function wordings({ name, activationToken, deviceType }: StickerContent): Paragraph[][] {
  const nameLine: Paragraph = { text: name, font: "code", points: 14 };
  const token: Paragraph = { text: activationToken, font: "code", points: 12, unbrokenPoints: 7 };
  const captioned: Paragraph[] = [
    { text: "Name", font: "text", points: 8 },
    nameLine,
    { text: "Code", font: "text", points: 8, isSpaced: true },
    token,
  ];
  const bare = [nameLine, { ...token, isSpaced: true }];
  if (!deviceType) return [captioned, bare];
  return [[...captioned, { text: printable(deviceType), font: "text", points: 8, isSpaced: true }], captioned, bare];
}

function layOut(code: QrCode, paragraphs: Paragraph[], share: number, label: Size): Drawing | undefined {
  const squareMm = Math.min(label.heightMm, label.widthMm * share);
  const moduleMm = Math.min(squareMm / (code.size + 2 * QUIET_MODULES), (squareMm - 2 * EDGE_MM) / code.size);
  const sideMm = moduleMm * code.size;
  const room = { widthMm: label.widthMm - squareMm - EDGE_MM, heightMm: label.heightMm - 2 * EDGE_MM };
  const text = moduleMm >= SMALLEST_MODULE_MM && fitText(paragraphs, room);
  if (!text) return undefined;
  const marks = [
    placed((squareMm - sideMm) / 2, (label.heightMm - sideMm) / 2, [{ kind: "path", data: code.path }], moduleMm),
    placed(squareMm, (label.heightMm - text.heightMm) / 2, text.marks),
  ];
  return { ...label, marks };
}

/** Gives up the device type, then the captions, then some error correction, and throws rather than give up more. */
export function drawSticker(content: StickerContent, label: Size): Drawing {
  for (const errorCorrection of ["M", "L"] as const) {
    const code = qrCodeOf(content.qr, errorCorrection);
    for (const paragraphs of wordings(content)) {
      for (const share of CODE_SHARES) {
        const drawing = layOut(code, paragraphs, share, label);
        if (drawing) return drawing;
      }
    }
  }
  throw new TwomesError(
    "label-too-small",
    `The sticker of ${content.name} would not be legible on a label of ${describeSize(label)}. Choose a larger or wider --stock.`,
  );
}

import { counted } from "../tables/counted.js";
import type { DeviceSet } from "./assign-sets.js";
import { type Drawing, frame, type Mark, placed, ruleAt, type Size } from "./drawing.js";
import { type FontName, printable } from "./fonts.js";
import { stack } from "./text-block.js";

const MARGIN_MM = 20;
const HEADINGS_TOP_MM = 58;
const ROWS_TOP_MM = 65;
const ROW_PADDING_MM = 3.5;
const FOOTER_MM = 50;
const NAME_COLUMN = { xMm: 36, widthMm: 52 };
const TYPE_COLUMN_MM = 92;
const TICK_BOX: Size = { widthMm: 5, heightMm: 5 };
const THICK_MM = 0.5;
const THIN_MM = 0.15;

function line(xMm: number, topMm: number, text: string, font: FontName, points: number): Mark {
  return placed(xMm, topMm, stack([{ text, font, points }], Number.POSITIVE_INFINITY).marks);
}

function drawHeading({ pseudonym, devices }: DeviceSet, paper: Size): Mark[] {
  const setMm = paper.widthMm - MARGIN_MM - 46;
  return [
    line(MARGIN_MM, 20, "Twomes", "text", 11),
    line(MARGIN_MM, 26, "Packing list", "bold", 28),
    line(
      MARGIN_MM,
      41,
      `${counted(devices.length, "device")}. Check each name against the device's sticker.`,
      "text",
      11,
    ),
    line(setMm, 20, "Set", "text", 11),
    line(setMm, 24, String(pseudonym), "code", 34),
    line(MARGIN_MM, HEADINGS_TOP_MM, "Packed", "bold", 10),
    line(NAME_COLUMN.xMm, HEADINGS_TOP_MM, "Name", "bold", 10),
    line(TYPE_COLUMN_MM, HEADINGS_TOP_MM, "Device type", "bold", 10),
    ruleAt(MARGIN_MM, ROWS_TOP_MM, paper.widthMm - 2 * MARGIN_MM, THICK_MM),
  ];
}

function drawRow({ name, deviceType }: DeviceSet["devices"][number], paper: Size): Drawing {
  const rightMm = paper.widthMm - MARGIN_MM;
  const nameCell = stack([{ text: name, font: "code", points: 12, unbrokenPoints: 9 }], NAME_COLUMN.widthMm);
  const typeCell = stack(
    [{ text: printable(deviceType), font: "text", points: 12, unbrokenPoints: 9 }],
    rightMm - TYPE_COLUMN_MM,
  );
  const heightMm = Math.max(nameCell.heightMm, typeCell.heightMm) + 2 * ROW_PADDING_MM;
  const marks = [
    placed(MARGIN_MM + 1, ROW_PADDING_MM, [frame(TICK_BOX, 2 * THIN_MM)]),
    placed(NAME_COLUMN.xMm, ROW_PADDING_MM, nameCell.marks),
    placed(TYPE_COLUMN_MM, ROW_PADDING_MM, typeCell.marks),
    ruleAt(MARGIN_MM, heightMm, rightMm - MARGIN_MM, THIN_MM),
  ];
  return { widthMm: paper.widthMm, heightMm, marks };
}

function drawFooter(pageText: string, paper: Size): Mark[] {
  const fields = ["Packed by", "Checked by", "Date"];
  const pitchMm = (paper.widthMm - 2 * MARGIN_MM + 8) / fields.length;
  const ruleMm = paper.heightMm - 34;
  const signatures = fields.flatMap((field, index) => [
    ruleAt(MARGIN_MM + index * pitchMm, ruleMm, pitchMm - 8, THIN_MM),
    line(MARGIN_MM + index * pitchMm, ruleMm + 1.5, field, "text", 9),
  ]);
  return [...signatures, line(MARGIN_MM, paper.heightMm - MARGIN_MM, pageText, "text", 8)];
}

/** A page for the box, or more for a large set. It holds no token. */
export function drawPackingList(set: DeviceSet, paper: Size): Drawing[] {
  const pages: Mark[][] = [[]];
  let topMm = ROWS_TOP_MM;
  for (const row of set.devices.map((device) => drawRow(device, paper))) {
    if (topMm + row.heightMm > paper.heightMm - FOOTER_MM) {
      pages.push([]);
      topMm = ROWS_TOP_MM;
    }
    pages.at(-1)?.push(placed(0, topMm, row.marks));
    topMm += row.heightMm;
  }
  return pages.map((rows, index) => {
    const footer = drawFooter(`Set ${set.pseudonym}, page ${index + 1} of ${pages.length}`, paper);
    return { ...paper, marks: [...drawHeading(set, paper), ...rows, ...footer] };
  });
}

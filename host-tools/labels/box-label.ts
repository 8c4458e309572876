import { TwomesError } from "../../protocol/errors.js";
import { counted } from "../tables/counted.js";
import type { DeviceSet } from "./assign-sets.js";
import { type Drawing, describeSize, placed, ruleAt, type Size } from "./drawing.js";
import { printable } from "./fonts.js";
import { fitText, type Paragraph } from "./text-block.js";

const HEADING_SHARE = 0.48;
const RULE_MM = 0.4;

/** The fullest wording first. The packing list has every device, whatever fits here. */
function wordings({ devices }: DeviceSet): Paragraph[][] {
  const total: Paragraph = { text: counted(devices.length, "device"), font: "bold", points: 12 };
  const line = (text: string): Paragraph => ({ text, font: "text", points: 11 });
  const types = [...new Set(devices.map(({ deviceType }) => deviceType))];
  const countOf = (type: string) => devices.filter(({ deviceType }) => deviceType === type).length;
  return [[total, ...types.map((type) => line(`${countOf(type)} × ${printable(type)}`))], [total]];
}

/** It bears no QR code, which a resident would take for a device's, and no secret, since it travels in the open. */
export function drawBoxLabel(set: DeviceSet, label: Size): Drawing {
  const edgeMm = Math.max(2, Math.min(label.widthMm, label.heightMm) * 0.09);
  const widthMm = label.widthMm - 2 * edgeMm;
  const innerHeightMm = label.heightMm - 2 * edgeMm;
  const heading = fitText(
    [
      { text: "Twomes set", font: "text", points: 12 },
      { text: String(set.pseudonym), font: "code", points: 60 },
    ],
    { widthMm, heightMm: innerHeightMm * HEADING_SHARE },
  );
  if (heading) {
    const ruleMm = edgeMm + heading.heightMm;
    const contentsMm = ruleMm + edgeMm / 2;
    for (const paragraphs of wordings(set)) {
      const contents = fitText(paragraphs, { widthMm, heightMm: label.heightMm - edgeMm - contentsMm });
      if (!contents) continue;
      const marks = [
        placed(edgeMm, edgeMm, heading.marks),
        ruleAt(edgeMm, ruleMm, widthMm, RULE_MM),
        placed(edgeMm, contentsMm, contents.marks),
      ];
      return { ...label, marks };
    }
  }
  throw new TwomesError(
    "label-too-small",
    `A box label does not fit on ${describeSize(label)}. Choose a larger --box-stock.`,
  );
}

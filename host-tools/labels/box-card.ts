import { TwomesError } from "../../protocol/errors.js";
import { hasSetUpPage } from "../../protocol/provisioning/set-up-page.js";
import type { LabDevice } from "../lab-record.js";
import type { DeviceSet } from "./assign-sets.js";
import { type Drawing, type Mark, placed, ruleAt, type Size } from "./drawing.js";
import { printable } from "./fonts.js";
import { qrCodeOf } from "./qr-code.js";
import { fitText, type Paragraph, stack } from "./text-block.js";

/** What the cards say about the study. */
export interface StudyDetails {
  readonly study?: string | undefined;
  readonly helpdesk?: string | undefined;
  /** What residents call each device type, in Dutch and in English. */
  readonly displayNames: ReadonlyMap<string, readonly string[]>;
}

const MARGIN_MM = 18;
const GAP_MM = 8;
const CODE_MM = 26;
const STEPS_HEIGHT_MM = 100;

const WORDS = [
  {
    heading: "Zo installeert u het",
    steps: [
      "Open de link in uw uitnodiging op uw telefoon.",
      "Scan de sticker van een apparaat en steek de stekker in het stopcontact.",
      "Kies uw wifi en typ het wachtwoord. Herhaal dit voor elk apparaat.",
    ],
    codes: "Vraagt uw telefoon om de wifi-code? Richt de camera dan op de code hieronder.",
    help: "Lukt het niet? Neem contact op:",
  },
  {
    heading: "How to install it",
    steps: [
      "Open the link in your invitation on your phone.",
      "Scan a device's sticker, and plug the device in.",
      "Choose your Wi-Fi and type its password. Do the same for each device.",
    ],
    codes: "Does your phone ask for the Wi-Fi code? Then point its camera at the code below.",
    help: "Stuck? Get in touch:",
  },
];

/** What a phone's camera reads as "join this network". */
function wifiCodeText({ name, activationToken }: Pick<LabDevice, "name" | "activationToken">): string {
  const escaped = (text: string): string => text.replace(/[\\;,:"]/g, "\\$&");
  return `WIFI:T:WPA;S:${escaped(name)};P:${escaped(activationToken)};;`;
}

function prose(text: string, font: Paragraph["font"], points: number): Paragraph {
  return { text: printable(text), font, points, isProse: true, isSpaced: true };
}

function drawSteps({ pseudonym }: DeviceSet, { study, helpdesk }: StudyDetails, widthMm: number): Drawing {
  const title = stack([prose(study ?? "Twomes", "bold", 22), prose(`Set ${pseudonym}`, "text", 11)], widthMm);
  const room = { widthMm: (widthMm - GAP_MM) / 2, heightMm: STEPS_HEIGHT_MM };
  const columns = WORDS.map(({ heading, steps, codes, help }) => {
    const paragraphs = [
      prose(heading, "bold", 15),
      ...steps.map((step, index) => prose(`${index + 1}. ${step}`, "text", 12)),
      prose(codes, "text", 10),
      prose(help, "text", 12),
      prose(helpdesk ?? "_".repeat(28), "bold", 12),
    ];
    const column = fitText(paragraphs, room);
    if (!column) throw new TwomesError("card-too-small", "The helpdesk's text does not fit on a card. Shorten it.");
    return column;
  });
  const topMm = title.heightMm + GAP_MM / 2;
  const marks = columns.map(({ marks }, index) => placed(index * (room.widthMm + GAP_MM), topMm, marks));
  const heightMm = topMm + Math.max(...columns.map(({ heightMm }) => heightMm)) + GAP_MM / 2;
  const contents = stack([prose("In deze doos / In this box", "bold", 15)], widthMm);
  return {
    widthMm,
    heightMm: heightMm + contents.heightMm + GAP_MM / 2,
    marks: [...title.marks, ...marks, placed(0, heightMm, contents.marks)],
  };
}

/** `isLeft` puts the codes of neighbouring rows apart, so that a camera sees one at a time. */
function drawDevice(device: LabDevice, { displayNames }: StudyDetails, widthMm: number, isLeft: boolean): Drawing {
  const names = [...new Set(displayNames.get(device.deviceType) ?? [device.deviceType])];
  const text = stack(
    [...names.map((name) => prose(name, "text", 12)), { text: device.name, font: "code", points: 12, isSpaced: true }],
    widthMm - CODE_MM - GAP_MM,
  );
  const marks: Mark[] = [ruleAt(0, 0, widthMm, 0.2), placed(isLeft ? CODE_MM + GAP_MM : 0, GAP_MM / 2, text.marks)];
  if (hasSetUpPage(device.activationToken)) {
    const code = qrCodeOf(wifiCodeText(device), "M");
    const path: Mark = { kind: "path", data: code.path };
    marks.push(placed(isLeft ? 0 : widthMm - CODE_MM, GAP_MM / 2, [path], CODE_MM / code.size));
  }
  return { widthMm, heightMm: Math.max(CODE_MM, text.heightMm) + GAP_MM, marks };
}

/** A page for the resident, or more for a large set. Its codes hold the tokens, so it goes inside the box. */
export function drawBoxCard(set: DeviceSet, details: StudyDetails, paper: Size): Drawing[] {
  const widthMm = paper.widthMm - 2 * MARGIN_MM;
  const devices = set.devices.map((device, index) => drawDevice(device, details, widthMm, index % 2 === 0));
  const pages: Mark[][] = [[]];
  let topMm = MARGIN_MM;
  for (const { heightMm, marks } of [drawSteps(set, details, widthMm), ...devices]) {
    if (topMm + heightMm > paper.heightMm - MARGIN_MM) {
      pages.push([]);
      topMm = MARGIN_MM;
    }
    pages.at(-1)?.push(placed(MARGIN_MM, topMm, marks));
    topMm += heightMm;
  }
  return pages.map((marks) => ({ ...paper, marks }));
}

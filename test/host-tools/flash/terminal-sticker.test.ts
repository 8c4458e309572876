import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, it } from "vitest";
import { terminalQrCode } from "../../../host-tools/flash/terminal-sticker.js";
import { stickerText } from "../../../protocol/sticker.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWithService, findProgram } from "../../support/requires.js";
import { IDENTITY } from "./bench.js";

const zbarimg = findProgram("zbarimg");
const MODULE_PIXELS = 6;

/** What a camera would see, as a PGM file. */
function photograph(text, { ink, paper }) {
  const rows = text
    .split("\n")
    .flatMap((line) => ["▀█", "▄█"].map((drawn) => [...line].map((cell) => drawn.includes(cell))));
  const enlarge = (items) => items.flatMap((item) => Array(MODULE_PIXELS).fill(item));
  const pixels = enlarge(rows).flatMap((row) => enlarge(row).map((isDrawn) => (isDrawn ? ink : paper)));
  return Buffer.concat([
    Buffer.from(`P5 ${rows[0].length * MODULE_PIXELS} ${rows.length * MODULE_PIXELS} 255\n`),
    Buffer.from(pixels),
  ]);
}

describeWithService("the QR code in the terminal", zbarimg, "install zbar-tools", () => {
  it.each([
    ["in colour", true, { ink: 0, paper: 255 }],
    ["as plain text on a dark screen", false, { ink: 255, paper: 0 }],
  ])("can be scanned %s", (_, hasColour, shades) => {
    const text = stickerText({ ...IDENTITY, transport: "softap" });
    const path = join(scratchFolder(), "screen.pgm");
    writeFileSync(path, photograph(stripVTControlCharacters(terminalQrCode(text, hasColour)), shades));
    expect(execFileSync(zbarimg, ["--nodbus", "--quiet", "--raw", path], { encoding: "utf8" })).toBe(`${text}\n`);
  });
});

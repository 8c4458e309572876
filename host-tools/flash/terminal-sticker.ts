import QRCode from "qrcode";
import { printable } from "../../protocol/printable.js";

const QUIET_ZONE_MODULES = 2;
/** Fixed colours of the 256: a theme may change what "black" and "white" are. */
const BLACK_ON_WHITE = "\u001b[38;5;16;48;5;231m";
const RESET = "\u001b[0m";

/** Two rows of modules to a line. Without colour the light ones are drawn, which suits a dark terminal. */
export function terminalQrCode(text: string, hasColour: boolean): string {
  const { modules } = QRCode.create(text, { errorCorrectionLevel: "L" });
  const isInside = (index: number): boolean => index >= 0 && index < modules.size;
  const isDrawn = (row: number, column: number): boolean =>
    (isInside(row) && isInside(column) && modules.get(row, column) === 1) === hasColour;
  const span = Array.from({ length: modules.size + 2 * QUIET_ZONE_MODULES }, (_, index) => index - QUIET_ZONE_MODULES);
  const lines = span
    .filter((row) => row % 2 === 0)
    .map((row) =>
      span.map((column) => " ▀▄█"[Number(isDrawn(row, column)) + 2 * Number(isDrawn(row + 1, column))]).join(""),
    );
  return lines.map((line) => (hasColour ? BLACK_ON_WHITE + line + RESET : line)).join("\n");
}

/** The QR code, then what it says. */
export function terminalSticker(
  device: { name: string; activationToken: string },
  qr: string,
  stream: { isTTY?: boolean } = process.stdout,
): string {
  const code = terminalQrCode(qr, stream.isTTY === true && !process.env.NO_COLOR);
  return code + printable(`\nName:    ${device.name}\nToken:   ${device.activationToken}\nSticker: ${qr}`);
}

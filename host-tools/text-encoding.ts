import { isUtf8 } from "node:buffer";
// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses its dashes and quotes.
import iconv from "iconv-lite";

const BYTE_ORDER_MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
] as const;

export function encodingOf(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // In UTF-16 every Latin letter, digit and separator has a zero byte, on the side that tells the byte order.
  const zerosAt = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > bytes.length / 8) return "utf-16le";
  if (zerosAt(0) > bytes.length / 8) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** A file's text, however an editor or a spreadsheet saved it. */
export function decodeText(bytes: Buffer): string {
  return iconv.decode(bytes, encodingOf(bytes));
}

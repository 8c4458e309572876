import { fromHex } from "../protocol/bytes.js";

export function parseMac(text: string): Uint8Array | undefined {
  const mac = fromHex(text.trim().replace(/[:-]/g, ""));
  return mac?.length === 6 ? mac : undefined;
}

import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toHex } from "../../protocol/bytes.js";
import { TwomesError } from "../../protocol/errors.js";
import { parseMac } from "../parse-mac.js";

const ESPRESSIF_PREFIX = [0x24, 0x0a, 0xc4];

/** Two state folders are two boards, so each draws a MAC of its own, and keeps it beside its flash. */
export function macOfBoard(stateFolder: string, given: Uint8Array | undefined): Uint8Array {
  const path = join(stateFolder, "mac.txt");
  if (given || !existsSync(path)) {
    writeFileSync(path, `${toHex(given ?? Uint8Array.of(...ESPRESSIF_PREFIX, ...randomBytes(3)))}\n`);
  }
  const mac = parseMac(readFileSync(path, "utf8"));
  if (mac) return mac;
  throw new TwomesError("bad-mac", `${path} holds no MAC address. Give the board's with --mac.`);
}

import { constants, Inflate } from "pako";
import { concatBytes } from "../protocol/bytes.js";

/** The loader takes one zlib stream cut into blocks. This gives what each adds, or undefined if it is damaged. */
export function blockInflater(): (block: Uint8Array) => Uint8Array | undefined {
  const stream = new Inflate();
  const parts: Uint8Array[] = [];
  stream.onData = (part) => parts.push(new Uint8Array(part));
  return (block) => (stream.push(block, constants.Z_SYNC_FLUSH) ? concatBytes(...parts.splice(0)) : undefined);
}

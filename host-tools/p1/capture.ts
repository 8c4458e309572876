import { TwomesError } from "../../protocol/errors.js";
import { ReplayedMeter } from "../../simulator/meters/smart-meter.js";
import { readUserFile } from "../flash/user-file.js";
import { decodeText, encodingOf } from "../text-encoding.js";
import { verdictsIn } from "./verdicts.js";

const ENCRYPTED_FRAME_START = 0xdb;

/** A capture as the meter sent it. Editors and terminals change its encoding and its line ends, which the CRC covers. */
export function readCapture(path: string): Uint8Array {
  const bytes = readUserFile(path);
  const wideText = /^utf-(16|32)/.test(encodingOf(bytes)) ? decodeText(bytes) : "";
  // Noise with many zeros can pass for UTF-16.
  let text = /\d-\d:\d/.test(wideText) ? wideText : bytes.toString("latin1");
  const hasOwnLineEnds = /[\r\x8d]\n/.test(text) && !/\)(\r\r)?\n/.test(text);
  if (!hasOwnLineEnds) text = text.replace(/(?<!\x8d)\r*\n|\r/g, "\r\n");
  return Buffer.from(text.endsWith("\n") ? text : `${text}\n`, "latin1");
}

export function noTelegramIn(path: string, capture: Uint8Array): TwomesError {
  const cure =
    capture[0] === ENCRYPTED_FRAME_START
      ? "It looks encrypted, as a meter in Luxembourg sends it, and a device cannot read that."
      : "One runs from a line that starts with / to one that starts with !. Capture for 20 s or more, at 115200 baud, " +
        "or at 9600 for a meter older than DSMR 4.";
  return new TwomesError("no-telegram", `${path} holds no whole telegram. ${cure}`);
}

/** For `sim board --p1`. Bad telegrams are replayed too. */
export function replayOf(path: string): ReplayedMeter {
  const capture = readCapture(path);
  if (!verdictsIn(capture).length) throw noTelegramIn(path, capture);
  return new ReplayedMeter(capture);
}

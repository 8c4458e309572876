import { toUtf8 } from "../protocol/bytes.js";
import { type AppDescriptor, encodeAppImage } from "./app-image.js";

// A virtual board runs device/core from the computer, so its flash needs only an image that passes the boot checks.

/** How a virtual board announces itself: "twomesvb" at the start of eFuse block 3, which a factory leaves zero. */
export const VIRTUAL_BOARD_MARK: ReadonlyMap<number, number> = new Map([
  [0x3ff5a078, 0x6d6f7774],
  [0x3ff5a07c, 0x62767365],
]);

/** The mark by which `flash` keeps a stand-in from a real chip, whatever folder it comes from. */
export const STAND_IN_PROJECT = "twomes-stand-in";

/** A fixed date makes the image the same at every run, and lies before that of any simulation. */
const STAND_IN_BUILD = { version: "0.0.0-stand-in", builtAtUnixS: Date.UTC(2021, 0, 1) / 1000 };

export function standInImage(build: Partial<Omit<AppDescriptor, "project">> = {}): Uint8Array {
  const notice = toUtf8("A stand-in for a virtual board. It holds no code, and cannot run on a chip.");
  return encodeAppImage({ ...STAND_IN_BUILD, ...build, project: STAND_IN_PROJECT }, notice);
}

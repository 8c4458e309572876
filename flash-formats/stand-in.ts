import { concatBytes, fromUtf8, toUtf8 } from "../protocol/bytes.js";
import { UpdateKey } from "../protocol/update-manifest.js";
import { type AppDescriptor, DATA_OFFSET, encodeAppImage } from "./app-image.js";
import type { ChipName } from "./chips.js";
import { STAND_IN_FAULTS, type StandInFault } from "./stand-in-fault.js";

// A virtual board runs device/core from the computer, so its flash needs only an image that passes the boot checks.

/** The start of eFuse block 3, which a factory leaves zero. */
const USER_FUSES: Record<ChipName, number> = { esp32: 0x3ff5a078, esp32s3: 0x6000707c, esp32c3: 0x6000887c };

/** How a virtual board announces itself: "twomesvb" in those fuses. */
export function virtualBoardMark(chip: ChipName): [address: number, value: number][] {
  return [
    [USER_FUSES[chip], 0x6d6f7774],
    [USER_FUSES[chip] + 4, 0x62767365],
  ];
}

/** The mark by which `flash` and `update publish` keep a stand-in from a real chip, whatever folder it comes from. */
export const STAND_IN_PROJECT = "twomes-stand-in";

export { STAND_IN_FAULTS, type StandInFault };

export interface StandIn extends Partial<Omit<AppDescriptor, "project">> {
  readonly chip?: ChipName;
  readonly fault?: StandInFault;
  /** Makes it longer by this much. */
  readonly fillerBytes?: number;
}

/** A fixed date makes the image the same at every run, and lies before that of any simulation. */
const STAND_IN_BUILD = { version: "0.0.0-stand-in", builtAtUnixS: Date.UTC(2021, 0, 1) / 1000 };

export function standInImage({ chip, fault, fillerBytes = 0, ...build }: StandIn = {}): Uint8Array {
  // Like real firmware that can confirm an update, it holds the name of that key.
  const notice = `A stand-in for a virtual board. It holds no code, and cannot run on a chip. ${UpdateKey.floor}`;
  const filler = new Uint8Array(fillerBytes).map((_, index) => Math.imul(index, index + 0x9e3779b1) >>> 24);
  const data = concatBytes(toUtf8(faultMark(fault) + notice), filler);
  return encodeAppImage({ ...STAND_IN_BUILD, ...build, project: STAND_IN_PROJECT }, data, chip);
}

export function faultOfStandIn(image: Uint8Array): StandInFault | undefined {
  return STAND_IN_FAULTS.find((fault) => {
    const mark = faultMark(fault);
    return fromUtf8(image.subarray(DATA_OFFSET, DATA_OFFSET + mark.length)) === mark;
  });
}

function faultMark(fault: StandInFault | undefined): string {
  return fault ? `Its fault: ${fault}. ` : "";
}

import type { Slots } from "../../core/update/slots.js";
import { chipName } from "../native.js";
import { openPartition } from "../partition.js";
import {
  bootloaderVersion,
  confirmImage,
  hashSpare,
  isConfirmed,
  isSigned,
  rejectImage,
  runningSlot,
  selectSpare,
} from "./native.js";

export function openSlots(): Slots | undefined {
  const running = runningSlot();
  if (running === undefined) return undefined;
  return {
    chip: chipName(),
    isVirtual: false,
    bootloaderVersion: bootloaderVersion(),
    running,
    // The SDK's name for the slot that is not running.
    spare: openPartition("nextota"),
    isConfirmed,
    hashSpare: (firstByte, length) => new Uint8Array(hashSpare(firstByte, length)),
    isSigned,
    selectSpare,
    confirm: confirmImage,
    reject: rejectImage,
  };
}

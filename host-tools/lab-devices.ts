import { TwomesError } from "../protocol/errors.js";
import { deviceName } from "./cli/options.js";
import type { LabDevice, LabRecord } from "./lab-record.js";

// The devices that a command line means.

/** Takes a whole name or its six last characters, in any letter case. */
export function findDevice(lab: LabRecord, typed: string): LabDevice {
  const device = lab.find(deviceName(typed));
  if (device) return device;
  throw new TwomesError("unknown-device", `${lab.folder} has no device ${typed}. Check the name, and --lab.`);
}

/** The named devices, or else all. Never none. */
export function namedOrAllDevices(lab: LabRecord, names: readonly string[] = []): LabDevice[] {
  const devices = names.length > 0 ? names.map((name) => findDevice(lab, name)) : lab.list();
  if (devices.length > 0) return devices;
  const cure = "Run `twomes flash` first, or give the lab's folder with --lab.";
  throw new TwomesError("unknown-device", `${lab.folder} has no devices. ${cure}`);
}

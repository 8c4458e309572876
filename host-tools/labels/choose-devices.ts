import { TwomesError } from "../../protocol/errors.js";
import { namedOrAllDevices } from "../lab-devices.js";
import type { LabDevice, LabRecord } from "../lab-record.js";
import { counted } from "../tables/counted.js";
import { looseSpelling } from "../tables/header.js";

function listNames(devices: readonly LabDevice[]): string {
  const names = devices.map(({ name }) => name);
  return names.length > 5 ? `${names.slice(0, 5).join(", ")} and ${names.length - 5} more` : names.join(", ");
}

function unfinished(devices: readonly LabDevice[]): string {
  return `Flashing did not finish for ${listNames(devices)}, so the token may not be on the board. Run \`twomes flash\` again for a sticker.`;
}

/** The named devices, or else all that are flashed. */
export function chooseDevices(
  lab: LabRecord,
  names: readonly string[],
  type?: string,
): { devices: LabDevice[]; notes: string[] } {
  const all = namedOrAllDevices(lab, names);
  const chosen = all.filter(
    ({ deviceType }) => type === undefined || looseSpelling(deviceType) === looseSpelling(type),
  );
  if (chosen.length === 0) {
    const types = [...new Set(all.map(({ deviceType }) => deviceType))].join(", ");
    throw new TwomesError("unknown-device", `No device is of type ${type}. There are: ${types}.`);
  }
  const devices = chosen.filter(({ flashedAt }) => flashedAt);
  const others = chosen.filter(({ flashedAt }) => !flashedAt);
  if (others.length === 0) return { devices, notes: [] };
  if (names.length > 0 || devices.length === 0) throw new TwomesError("not-flashed", unfinished(others));
  return { devices, notes: [unfinished(others)] };
}

export function registrationNotes(devices: readonly LabDevice[]): string[] {
  const others = devices.filter(({ registeredWith }) => !registeredWith);
  if (others.length === 0) return [];
  return [
    `${counted(others.length, "device")} cannot be installed until registered with the server: ${listNames(others)}.`,
  ];
}

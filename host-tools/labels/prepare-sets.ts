import { SEEDED_DEVICE_TYPES } from "../../backend-stub/store/seeded-device-types.js";
import { TwomesError } from "../../protocol/errors.js";
import { deviceName } from "../cli/options.js";
import { findDevice, namedOrAllDevices } from "../lab-devices.js";
import type { LabDevice, LabRecord } from "../lab-record.js";
import type { TableOptions } from "../tables/column-options.js";
import { looseSpelling } from "../tables/header.js";
import { type Assignment, assignSets, takeOut } from "./assign-sets.js";
import { readSetRecord, type SetRecord } from "./set-record.js";
import { readSetsFile } from "./sets-file.js";

export interface SetChanges {
  /** Names of devices, or pseudonyms. */
  readonly release?: readonly string[];
  readonly setAside?: readonly string[];
}

/** A device may be in a set and gone from the lab's record. */
function namesMeant(lab: LabRecord, record: SetRecord, typed: string): string[] {
  const set = record.sets.find(({ pseudonym }) => String(pseudonym) === typed);
  if (set) return set.devices;
  const name = deviceName(typed);
  return record.sets.some(({ devices }) => devices.includes(name)) ? [name] : [findDevice(lab, typed).name];
}

export function changedSetRecord(lab: LabRecord, { release = [], setAside = [] }: SetChanges): SetRecord {
  const record = readSetRecord(lab);
  const names = (typed: readonly string[]) => typed.flatMap((each) => namesMeant(lab, record, each));
  return takeOut(takeOut(record, names(release), { setAside: false }), names(setAside), { setAside: true });
}

/** The server's own types count too, so that a type of which the lab has none yet is a shortage and not a typo. */
function knownTypes(devices: readonly LabDevice[]): string[] {
  const inLab = [...new Set(devices.map(({ deviceType }) => deviceType))];
  const spellings = inLab.map(looseSpelling);
  return [
    ...inLab,
    ...SEEDED_DEVICE_TYPES.map(({ name }) => name).filter((name) => !spellings.includes(looseSpelling(name))),
  ];
}

/** Assigns every set of the file, and gives those of `pseudonyms` if there are any. It stores nothing. */
export async function prepareSets(
  lab: LabRecord,
  path: string,
  pseudonyms: readonly string[],
  options: SetChanges & TableOptions,
): Promise<Assignment> {
  const devices = namedOrAllDevices(lab);
  const file = await readSetsFile(path, knownTypes(devices), options);
  const { sets, record, notes } = assignSets(file.wanted, devices, changedSetRecord(lab, options));
  const chosen = pseudonyms.map((typed) => {
    const set = sets.find(({ pseudonym }) => String(pseudonym) === typed);
    if (set) return set;
    throw new TwomesError("unknown-set", `${path} has no set ${typed}. With --sets, give pseudonyms.`);
  });
  if (sets.length === 0) throw new TwomesError("unknown-set", `${path} asks for no devices: every count is 0.`);
  return { sets: chosen.length > 0 ? chosen : sets, record, notes: [...file.notes, ...notes] };
}

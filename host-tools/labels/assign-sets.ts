import { TwomesError } from "../../protocol/errors.js";
import type { LabDevice } from "../lab-record.js";
import { counted } from "../tables/counted.js";
import type { SetRecord } from "./set-record.js";

export interface WantedSet {
  readonly pseudonym: number;
  /** A type appears once for each device of it. */
  readonly deviceTypes: readonly string[];
}

export interface DeviceSet {
  readonly pseudonym: number;
  readonly devices: readonly LabDevice[];
}

export interface Assignment {
  /** In the order in which they were asked for. */
  readonly sets: DeviceSet[];
  readonly record: SetRecord;
  readonly notes: string[];
}

/** Registered devices go first, as only they can be installed. The rest of the order is that of the tray. */
function freeDevices(devices: readonly LabDevice[], { sets, setAside }: SetRecord): LabDevice[] {
  const taken = new Set([...setAside, ...sets.flatMap((set) => set.devices)]);
  const rank = ({ registeredWith, createdAt, name }: LabDevice) => `${registeredWith ? 0 : 1} ${createdAt} ${name}`;
  return devices
    .filter(({ name, flashedAt }) => flashedAt && !taken.has(name))
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

function takeOne(devices: LabDevice[], type: string): LabDevice | undefined {
  const index = devices.findIndex(({ deviceType }) => deviceType === type);
  return index < 0 ? undefined : devices.splice(index, 1)[0];
}

function shortageError(missing: Map<string, number>): TwomesError {
  const lines = [...missing].map(([type, count]) => `  ${type}: ${counted(count, "device")} missing`);
  const cure = "Flash them with `twomes flash --type TYPE`, and run this again.";
  return new TwomesError("too-few-devices", ["Too few free devices, so none was assigned.", ...lines, cure].join("\n"));
}

/** Fills each set with free devices. A device that is in a set stays there, since its box may have been sent. */
export function assignSets(wanted: readonly WantedSet[], devices: readonly LabDevice[], record: SetRecord): Assignment {
  const byName = new Map(devices.map((device) => [device.name, device]));
  const namesBySet = new Map(record.sets.map((set) => [set.pseudonym, set.devices]));
  const free = freeDevices(devices, record);
  const missing = new Map<string, number>();
  const notes: string[] = [];

  const sets = wanted.map(({ pseudonym, deviceTypes }) => {
    const held = (namesBySet.get(pseudonym) ?? []).map((name) => {
      const device = byName.get(name);
      if (device?.flashedAt) return device;
      const cure = `Flash it again, or take it out with --release ${name}.`;
      throw new TwomesError(
        "not-flashed",
        `Set ${pseudonym} holds ${name}, which is not among the flashed devices. ${cure}`,
      );
    });
    const asked = deviceTypes.flatMap((type) => {
      const device = takeOne(held, type) ?? takeOne(free, type);
      if (!device) missing.set(type, (missing.get(type) ?? 0) + 1);
      return device ?? [];
    });
    for (const { name } of held) {
      notes.push(
        `Set ${pseudonym} keeps ${name}, which the file does not ask for. Take it out with --release ${name}.`,
      );
    }
    return { pseudonym, devices: [...asked, ...held] };
  });
  if (missing.size > 0) throw shortageError(missing);

  for (const set of sets)
    namesBySet.set(
      set.pseudonym,
      set.devices.map(({ name }) => name),
    );
  const recorded = [...namesBySet].map(([pseudonym, names]) => ({ pseudonym, devices: names }));
  return { sets, record: { ...record, sets: recorded }, notes };
}

/** Takes devices out of their sets. They are then free for any set, unless they are set aside. */
export function takeOut(record: SetRecord, names: readonly string[], { setAside }: { setAside: boolean }): SetRecord {
  const others = (list: string[]) => list.filter((name) => !names.includes(name));
  return {
    sets: record.sets.map((set) => ({ ...set, devices: others(set.devices) })).filter((set) => set.devices.length > 0),
    setAside: [...others(record.setAside), ...(setAside ? names : [])],
  };
}

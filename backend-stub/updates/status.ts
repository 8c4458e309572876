import type { RollOut, RollOutDevice, UpdateStatus } from "../../protocol/api/roll-outs.js";
import type { Reader } from "../database/database.js";
import { isoTime, isoTimeOrNull } from "../time.js";
import {
  type DeviceInHome,
  devicesInHomes,
  hasInstalled,
  hindranceOf,
  isMeantFor,
  obstacleOf,
  rollOutFor,
} from "./audience.js";
import { isQuiet, type ProgressRow, progressOf } from "./progress.js";
import { isRunning, listRollOuts, type StoredRollOut } from "./roll-out-rows.js";

export async function updateStatus(reader: Reader, quietIfHeardBeforeS: number): Promise<UpdateStatus> {
  const devices = await devicesInHomes(reader);
  const rollOuts = await listRollOuts(reader);
  const status: UpdateStatus = { roll_outs: [], versions: versionsOf(devices), cannot_update: [] };
  for (const { name, report } of devices) {
    const reason = obstacleOf(report);
    if (reason) status.cannot_update.push({ name, reason });
  }
  for (const rollOut of rollOuts) {
    const rows = new Map((await progressOf(reader, rollOut.number)).map((row) => [row.device_id, row]));
    const members = devices.flatMap((device) => {
      const row = rows.get(device.id);
      return row ? begun(row, rollOut, quietIfHeardBeforeS) : notBegun(device, rollOut, rollOuts);
    });
    status.roll_outs.push(bodyOf(rollOut, members));
  }
  return status;
}

function versionsOf(devices: readonly DeviceInHome[]): UpdateStatus["versions"] {
  const names = new Map<string | null, string[]>();
  for (const { name, firmware } of devices) {
    if (!names.get(firmware)?.push(name)) names.set(firmware, [name]);
  }
  const versions = [...names].map(([version, devices]) => ({ version, devices }));
  return versions.sort((left, right) => right.devices.length - left.devices.length);
}

function begun(row: ProgressRow, { manifest }: StoredRollOut, quietIfHeardBeforeS: number): RollOutDevice {
  const { name, phase, reason, bytes } = row;
  const percent = Math.min(100, Math.floor((100 * bytes) / manifest.size));
  if (isQuiet(row, quietIfHeardBeforeS)) return { name, state: "quiet", percent, reason };
  return { name, state: reason && phase === "ready" ? "rolled-back" : phase, percent, reason };
}

/** Leaves out the devices that this roll-out will never concern. */
function notBegun(device: DeviceInHome, rollOut: StoredRollOut, rollOuts: StoredRollOut[]): RollOutDevice | never[] {
  const { name } = device;
  if (!isRunning(rollOut) || !isMeantFor(rollOut, device)) return [];
  if ((rollOutFor(rollOuts, device)?.number ?? 0) > rollOut.number) return [];
  const reason = hindranceOf(rollOut, device);
  if (reason) return { name, state: "skipped", percent: 0, reason };
  const isInstalled = hasInstalled(rollOut, rollOuts, device);
  return { name, state: isInstalled ? "installed" : "waiting", percent: isInstalled ? 100 : 0, reason };
}

function bodyOf(rollOut: StoredRollOut, devices: RollOutDevice[]): RollOut {
  const { release, version, chip, size, sha256, types, without } = rollOut.manifest;
  return {
    release,
    version,
    chip,
    size,
    sha256,
    key: rollOut.key_id,
    types: [...types],
    without: [...without],
    named: rollOut.names ? [...rollOut.names] : null,
    percent: rollOut.percent,
    published_at: isoTime(rollOut.published_at),
    state: isRunning(rollOut) ? "running" : "stopped",
    stopped_at: isoTimeOrNull(rollOut.stopped_at),
    stop_reason: rollOut.stop_reason,
    stop_reason_nl: rollOut.stop_reason_nl,
    devices,
  };
}

import type { ClockWarning, DeviceHealth } from "../../protocol/api/admin.js";
import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import { isInWrongHome } from "../../protocol/api/helpdesk.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { deviceName } from "../cli/options.js";
import { minuteText, textTable } from "../cli/text-table.js";

interface ListOptions extends AdminOptions {
  overdue?: boolean;
  pseudonym?: number;
}

export async function listDevices(options: ListOptions, output: Output): Promise<void> {
  const admin = adminClientFor(options);
  const devices = (await admin.listDevices())
    .filter(({ stage }) => !options.overdue || stage === "overdue")
    .filter(({ pseudonym }) => options.pseudonym === undefined || pseudonym === options.pseudonym);
  const clock = (await admin.fleetHealth()).clock_warning;
  if (clock) output.note(clockWarningText(clock));
  if (output.isJson) return output.result(devices);
  const rows = devices.map((device) => [
    device.name,
    device.device_type,
    device.pseudonym,
    device.stage,
    minuteText(device.last_heard_on),
    completenessText(device),
    device.firmware,
    lossesOf(device),
    [device.stage === "overdue" && device.cause && `cause: ${CAUSE_WORDS[device.cause].en.name}`, ...warningsOf(device)]
      .filter(Boolean)
      .join("; ") || null,
  ]);
  const header = [
    "DEVICE",
    "TYPE",
    "HOME",
    "STAGE",
    "LAST HEARD (UTC)",
    "COMPLETE",
    "FIRMWARE",
    "LOST OR KEPT APART",
    "NOTE",
  ];
  output.say(rows.length > 0 ? textTable(header, rows) : "No devices.");
}

function clockWarningText({ server_ahead_s: aheadS, devices, of_devices }: ClockWarning): string {
  const error = `${durationText(Math.abs(aheadS))} ${aheadS > 0 ? "ahead" : "behind"}`;
  return `warning: ${devices} of ${of_devices} devices find the server's clock ${error}. Check its time and NTP.`;
}

export function durationText(seconds: number): string {
  if (seconds >= 2 * 86_400) return `${Math.round(seconds / 86_400)} days`;
  return seconds >= 2 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 60)} min`;
}

export function completenessText({ completeness }: DeviceHealth): string | null {
  return completeness === null ? null : `${(100 * completeness).toFixed(1)}%`;
}

export function lossesOf({ dropped, set_aside, undated, held }: DeviceHealth): string | null {
  const counts = Object.entries({ ...dropped, "impossible time": set_aside, undated, held });
  return counts.flatMap(([cause, count]) => (count > 0 ? `${count} ${cause}` : [])).join(", ") || null;
}

export function warningsOf(device: DeviceHealth): string[] {
  // A server of the first release sends none of these.
  const { silent_properties: silent = [], flagged_on, set_pseudonym } = device;
  return [
    silent.length > 0 ? `silent: ${silent.join(", ")}` : [],
    isInWrongHome(device) ? `in the set of ${set_pseudonym}` : [],
    flagged_on ? "changed since the restored backup: confirm its home with `twomes device confirm`" : [],
  ].flat();
}

export async function unlinkDevice(
  options: AdminOptions & { leftAt?: string },
  output: Output,
  name: string,
): Promise<void> {
  const unlinked = await adminClientFor(options).unlinkDevice(deviceName(name), options.leftAt);
  if (unlinked.pseudonym === null) output.say(`${unlinked.name} was in no home.`);
  else output.say(`Unlinked ${unlinked.name} from ${unlinked.pseudonym}. What it measured there stays with that home.`);
  output.result(unlinked);
}

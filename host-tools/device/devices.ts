import type { DeviceHealth } from "../../protocol/api/admin.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { minuteText, textTable } from "../cli/text-table.js";

interface ListOptions extends AdminOptions {
  overdue?: boolean;
  pseudonym?: number;
}

export async function listDevices(options: ListOptions, output: Output): Promise<void> {
  const devices = (await adminClientFor(options).listDevices())
    .filter(({ stage }) => !options.overdue || stage === "overdue")
    .filter(({ pseudonym }) => options.pseudonym === undefined || pseudonym === options.pseudonym);
  if (output.isJson) return output.result(devices);
  const rows = devices.map((device) => [
    device.name,
    device.device_type,
    device.pseudonym,
    device.stage,
    minuteText(device.last_heard_on),
    device.completeness === null ? null : `${(100 * device.completeness).toFixed(1)}%`,
    lossesOf(device),
  ]);
  const header = ["DEVICE", "TYPE", "HOME", "STAGE", "LAST HEARD (UTC)", "COMPLETE", "NOT STORED"];
  output.say(rows.length > 0 ? textTable(header, rows) : "No devices.");
}

function lossesOf({ dropped, set_aside }: DeviceHealth): string | null {
  const counts = Object.entries({ ...dropped, "impossible time": set_aside }).filter(([, count]) => count > 0);
  return counts.map(([cause, count]) => `${count} ${cause}`).join(", ") || null;
}

export async function unlinkDevice(
  options: AdminOptions & { leftAt?: string },
  output: Output,
  name: string,
): Promise<void> {
  const unlinked = await adminClientFor(options).unlinkDevice(name.trim().toUpperCase(), options.leftAt);
  if (unlinked.pseudonym === null) output.say(`${unlinked.name} was in no home.`);
  else output.say(`Unlinked ${unlinked.name} from ${unlinked.pseudonym}. What it measured there stays with that home.`);
  output.result(unlinked);
}

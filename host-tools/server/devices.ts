import type { DeviceHealth, DeviceTypeDefinition, PropertyDefinition } from "../../protocol/api/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { type AdminOptions, adminClientFor } from "./admin.js";
import { minuteText, textTable } from "./text-table.js";

interface ListOptions extends AdminOptions {
  overdue?: boolean;
  pseudonym?: number;
}

interface TypeOptions extends AdminOptions {
  displayName?: string;
  manualUrl?: string;
  property?: string[];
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

export async function listDeviceTypes(options: AdminOptions, output: Output): Promise<void> {
  const types = await adminClientFor(options).listDeviceTypes();
  if (output.isJson) return output.result(types);
  output.say(types.map(describeType).join("\n\n"));
}

export async function addDeviceType(options: TypeOptions, output: Output, name: string): Promise<void> {
  const admin = adminClientFor(options);
  const known = (await admin.listDeviceTypes()).find((type) => type.name === name);
  const manualUrl = options.manualUrl ?? known?.installation_manual_url;
  if (!manualUrl) throw new UsageError(`${name} is a new type, so it needs --manual-url.`);
  const saved = await admin.saveDeviceType({
    name,
    display_name: options.displayName ?? known?.display_name ?? name,
    installation_manual_url: manualUrl,
    properties: (options.property ?? []).map(parseProperty),
  });
  output.say(describeType(saved));
  output.result(saved);
}

function parseProperty(text: string): PropertyDefinition {
  const [name = "", ...unit] = text.split(":");
  return { name, unit: unit.join(":") };
}

function describeType(type: DeviceTypeDefinition): string {
  const properties = type.properties.map(({ name, unit }) => (unit ? `${name} (${unit})` : name));
  return `${type.name}: ${type.display_name}\n  ${type.installation_manual_url}\n  ${properties.join(", ")}`;
}

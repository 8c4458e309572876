import type { DeviceTypeDefinition, PropertyDefinition } from "../../protocol/api/admin.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";

interface TypeOptions extends AdminOptions {
  displayName?: string;
  manualUrl?: string;
  property?: string[];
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

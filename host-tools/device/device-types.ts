import type { DeviceTypeDefinition, PropertyDefinition } from "../../protocol/api/admin.js";
import { HOSTED_MARK, hostedManualUrl, manualUrlOf } from "../../protocol/api/manuals.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";

interface TypeOptions extends AdminOptions {
  displayName?: string;
  displayNameNl?: string;
  displayNameEn?: string;
  manualUrl?: string;
  hostedManual?: boolean;
  property?: string[];
}

export async function listDeviceTypes(options: AdminOptions, output: Output): Promise<void> {
  const admin = adminClientFor(options);
  const types = await admin.listDeviceTypes();
  if (output.isJson) return output.result(types);
  output.say(types.map((type) => describeType(admin.url, type)).join("\n\n"));
}

export async function addDeviceType(options: TypeOptions, output: Output, name: string): Promise<void> {
  const properties = (options.property ?? []).flatMap(parseProperties);
  const admin = adminClientFor(options);
  const known = (await admin.listDeviceTypes()).find((type) => type.name === name);
  const manualUrl = options.hostedManual
    ? hostedManualUrl(admin.url, name) + HOSTED_MARK
    : (options.manualUrl ?? known?.installation_manual_url);
  if (!manualUrl) throw new UsageError(`${name} is a new type, so it needs --manual-url or --hosted-manual.`);
  const { displayNameNl: nl, displayNameEn: en } = options;
  const saved = await admin.saveDeviceType({
    name,
    display_name: options.displayName ?? known?.display_name ?? nl ?? en ?? name,
    installation_manual_url: manualUrl,
    properties,
  });
  if (nl !== undefined || en !== undefined) Object.assign(saved, await admin.saveDisplayNames(name, { nl, en }));
  if (options.manualUrl && saved.has_hosted_manual) {
    output.note(`Residents still see the hosted manual. To end that: twomes device type manual ${name} --remove`);
  }
  output.say(describeType(admin.url, saved));
  output.result(saved);
}

/** A unit cannot be changed later, so whatever might be two properties is never taken for one. */
function parseProperties(list: string): PropertyDefinition[] {
  // Between digits, a comma is a decimal one.
  const texts = list.split(/;|,(?!\d)|(?<!\d),/).map((text) => text.trim());
  const hasUnits = texts.filter(Boolean).map((text) => text.includes(":"));
  if (hasUnits.some((hasUnit, index) => !hasUnit && hasUnits[index - 1])) {
    throw new UsageError(
      `In "${list}", what follows a comma may be a property or part of a unit. Repeat --property for each.`,
    );
  }
  return texts.filter(Boolean).map((text) => {
    const [name = "", unit = "", ...rest] = text.split(":").map((part) => part.trim());
    // Only a time, such as hh:mm, has a colon in its unit.
    if (rest.length && !rest.every((part) => /^(mm|ss)$/i.test(part))) {
      throw new UsageError(`"${text}" looks like several properties. Repeat --property for each, as name:unit.`);
    }
    return { name, unit: [unit, ...rest].join(":") };
  });
}

function describeType(apiUrl: string, type: DeviceTypeDefinition): string {
  const properties = type.properties.map(({ name, unit }) => (unit ? `${name} (${unit})` : name));
  const names = [...new Set(Object.values(type.display_names ?? [type.display_name]))].join(" / ");
  return `${type.name}: ${names}\n  ${manualUrlOf(apiUrl, type)}\n  ${properties.join(", ")}`;
}

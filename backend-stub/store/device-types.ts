import type { DeviceTypeDefinition } from "../../protocol/api/admin.js";
import type { Property } from "../../protocol/api/v1.js";
import { HEARTBEAT } from "../../protocol/heartbeat.js";
import type { Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { deviceTypeBody, TYPE_COLUMNS, type TypeRow } from "../manuals/type-texts.js";
import { Refused } from "../refused.js";

/** Adds a type or updates it. Properties are only ever added, so devices and stored data never lose theirs. */
export async function saveDeviceType(transaction: Transaction, type: DeviceTypeDefinition): Promise<void> {
  await transaction.lockGlobally();
  // A new display name holds for both languages, until they get their own again.
  await transaction.run(
    "UPDATE device_type SET display_name_nl = NULL, display_name_en = NULL WHERE name = ? AND display_name <> ?",
    [type.name, type.display_name],
  );
  await transaction.run(
    `INSERT INTO device_type (name, display_name, installation_manual_url) VALUES (?, ?, ?) ON CONFLICT (name)
     DO UPDATE SET display_name = excluded.display_name, installation_manual_url = excluded.installation_manual_url`,
    [type.name, type.display_name, type.installation_manual_url],
  );
  for (const { name, unit } of [{ name: HEARTBEAT, unit: "" }, ...type.properties]) {
    const known = await firstRow<Property>(transaction, "SELECT * FROM property WHERE name = ?", [name]);
    if (!known) await transaction.run("INSERT INTO property (name, unit) VALUES (?, ?)", [name, unit]);
    else if (unit !== "" && unit !== known.unit) {
      throw new Refused(400, `Property ${name} already has the unit "${known.unit}". Use that unit, or another name`);
    }
    await transaction.run(
      `INSERT INTO device_type_property (device_type_id, property_id)
       SELECT device_type.id, property.id FROM device_type, property WHERE device_type.name = ? AND property.name = ?
       ON CONFLICT DO NOTHING`,
      [type.name, name],
    );
  }
}

export async function deviceTypeId(reader: Reader, name: string): Promise<number> {
  const type = await firstRow<{ id: number }>(reader, "SELECT id FROM device_type WHERE name = ?", [name]);
  if (!type) throw new Refused(400, `Unknown device type "${name}"`);
  return type.id;
}

export function propertiesOfType(reader: Reader, typeId: number): Promise<Property[]> {
  return reader.all(
    `SELECT id, name, unit FROM property JOIN device_type_property ON property_id = id
     WHERE device_type_id = ? ORDER BY id`,
    [typeId],
  );
}

export async function listDeviceTypes(reader: Reader): Promise<DeviceTypeDefinition[]> {
  const definitions: DeviceTypeDefinition[] = [];
  for (const row of await reader.all<TypeRow & { id: number }>(
    `SELECT id, ${TYPE_COLUMNS} FROM device_type ORDER BY id`,
  )) {
    const properties = await propertiesOfType(reader, row.id);
    definitions.push({ ...deviceTypeBody(row), properties: properties.map(({ name, unit }) => ({ name, unit })) });
  }
  return definitions;
}

import { DatabaseSync } from "@photostructure/sqlite";

const ROWS = `SELECT name, time, NULL AS latest, value, link_id FROM measurement JOIN property ON property.id = property_id
    WHERE device_id = (SELECT id FROM subject)
  UNION ALL SELECT name, earliest, latest, value, link_id FROM undated JOIN property ON property.id = property_id
    WHERE device_id = (SELECT id FROM subject)`;

const reported = (reason: string): string =>
  `'${reason}', (SELECT coalesce(max(dropped ->> '${reason}'), 0) FROM link_activity JOIN link ON link.id = link_id
     WHERE device_id = (SELECT id FROM subject))`;

/** A device's `Stored`, read from the file and not through the server. SQLite writes JSON faster than it gives rows. */
export function storedJson(db: string, device: string): string {
  const database = new DatabaseSync(db, { readOnly: true });
  try {
    const statement = database.prepare(
      `WITH subject AS (SELECT id FROM device WHERE name = ?)
       SELECT json_object('reported', json_object(${reported("overflow")}, ${reported("undatable")}), 'rows', json_group_array(
         json_object('property', name, 'timeS', time, 'latestS', latest, 'value', value, 'pseudonym', pseudonym))) AS json
       FROM (${ROWS}) LEFT JOIN link ON link.id = link_id LEFT JOIN account ON account.id = account_id`,
    );
    return (statement.get(device) as { json: string }).json;
  } finally {
    database.close();
  }
}

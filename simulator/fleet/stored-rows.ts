import Libsql from "libsql";

/** A device's `StoredRow`s, read from the file and not through the server. SQLite writes JSON faster than it gives rows. */
export function storedRowsJson(db: string, device: string): string {
  const database = new Libsql(db);
  try {
    const statement = database.prepare(
      `SELECT json_group_array(json_object('property', name, 'timeS', time, 'value', value)) AS json
       FROM (SELECT * FROM measurement JOIN property ON property.id = property_id
             WHERE device_id = (SELECT id FROM device WHERE name = ?) ORDER BY property_id, time, value)`,
    );
    return (statement.get([device]) as { json: string }).json;
  } finally {
    database.close();
  }
}

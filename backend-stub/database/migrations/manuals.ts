import type { Migration } from "./migration.js";

export const manualTables: Migration = {
  statements: () => [
    "ALTER TABLE device_type ADD COLUMN display_name_nl TEXT",
    "ALTER TABLE device_type ADD COLUMN display_name_en TEXT",
    `CREATE TABLE manual (
      device_type_id BIGINT NOT NULL REFERENCES device_type, language TEXT NOT NULL,
      markdown TEXT NOT NULL, pictures TEXT NOT NULL,
      PRIMARY KEY (device_type_id, language))`,
  ],
  primaryKeys: { manual: ["device_type_id", "language"] },
};

import type { Migration } from "./migration.js";

const NEW_ACTIVITY_COLUMNS = [
  "undated_count BIGINT",
  "held_count BIGINT",
  "firmware TEXT",
  "report_count BIGINT",
  "reported_at BIGINT",
  "compared_at BIGINT",
  "clock_skew BIGINT",
  "has_clock_gone_back INTEGER",
  "properties TEXT",
];

export const uploadTables: Migration = {
  statements: ({ exactText, clustered }) => [
    ...NEW_ACTIVITY_COLUMNS.map((column) => `ALTER TABLE link_activity ADD COLUMN ${column}`),
    "ALTER TABLE link ADD COLUMN flagged_at BIGINT",
    `CREATE TABLE undated (
      device_id BIGINT NOT NULL, property_id BIGINT NOT NULL, earliest BIGINT NOT NULL, sample_id BIGINT NOT NULL,
      latest BIGINT NOT NULL, value ${exactText} NOT NULL, link_id BIGINT NOT NULL,
      PRIMARY KEY (device_id, property_id, earliest, sample_id)) ${clustered}`,
    "CREATE INDEX undated_by_sample ON undated (device_id, sample_id)",
    `CREATE TABLE held (
      link_id BIGINT NOT NULL, hash TEXT NOT NULL, upload TEXT NOT NULL, PRIMARY KEY (link_id, hash))`,
    `CREATE TABLE device_report (
      link_id BIGINT NOT NULL, slot INTEGER NOT NULL, received_at BIGINT NOT NULL, report TEXT NOT NULL,
      PRIMARY KEY (link_id, slot)) ${clustered}`,
  ],
  primaryKeys: {
    undated: ["device_id", "property_id", "earliest", "sample_id"],
    held: ["link_id", "hash"],
    device_report: ["link_id", "slot"],
  },
};

import type { Migration } from "./migration.js";

export const staffTables: Migration = {
  statements: ({ id }) => [
    `CREATE TABLE staff (
      id ${id}, name TEXT NOT NULL UNIQUE, role TEXT NOT NULL, token_hash TEXT NOT NULL UNIQUE,
      created_at BIGINT NOT NULL)`,
    // It refers to no other table, as an entry must outlive the person, home or link that it is about.
    `CREATE TABLE audit (
      id ${id}, time BIGINT NOT NULL, staff TEXT NOT NULL, role TEXT NOT NULL, action TEXT NOT NULL,
      pseudonym INTEGER, device TEXT, detail TEXT)`,
    // By name, as a box may be packed before its devices are registered.
    `CREATE TABLE set_device (
      device_name TEXT PRIMARY KEY, account_id BIGINT NOT NULL REFERENCES account ON DELETE CASCADE)`,
    "CREATE INDEX set_device_by_account ON set_device (account_id)",
    `CREATE TABLE mute (
      account_id BIGINT PRIMARY KEY REFERENCES account ON DELETE CASCADE, ends_at BIGINT NOT NULL)`,
    "CREATE TABLE reported_quiet (link_id BIGINT PRIMARY KEY REFERENCES link)",
    "CREATE TABLE alert_mark (topic TEXT PRIMARY KEY, raised_at BIGINT NOT NULL)",
    `CREATE TABLE unsent_alert (
      id ${id}, kind TEXT NOT NULL, message TEXT NOT NULL, attempts INTEGER NOT NULL, next_try_at BIGINT NOT NULL)`,
  ],
  primaryKeys: {
    staff: ["id"],
    audit: ["id"],
    set_device: ["device_name"],
    mute: ["account_id"],
    reported_quiet: ["link_id"],
    alert_mark: ["topic"],
    unsent_alert: ["id"],
  },
};

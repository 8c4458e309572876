import type { Migration } from "./migration.js";

export const studyTables: Migration = {
  statements: ({ id, exactText, clustered }) => [
    "CREATE TABLE setting (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    `CREATE TABLE device_type (
      id ${id}, name TEXT NOT NULL UNIQUE, display_name TEXT NOT NULL, installation_manual_url TEXT NOT NULL)`,
    `CREATE TABLE property (id ${id}, name TEXT NOT NULL UNIQUE, unit TEXT NOT NULL)`,
    `CREATE TABLE device_type_property (
      device_type_id BIGINT NOT NULL REFERENCES device_type, property_id BIGINT NOT NULL REFERENCES property,
      PRIMARY KEY (device_type_id, property_id))`,
    `CREATE TABLE account (
      id ${id}, pseudonym INTEGER NOT NULL UNIQUE,
      latitude DOUBLE PRECISION NOT NULL, longitude DOUBLE PRECISION NOT NULL, tz_name TEXT NOT NULL,
      idempotency_hash TEXT UNIQUE, session_hash TEXT, is_session_unused INTEGER NOT NULL DEFAULT 0,
      created_at BIGINT NOT NULL, first_used_at BIGINT)`,
    `CREATE TABLE invitation (
      token_hash TEXT PRIMARY KEY, account_id BIGINT NOT NULL REFERENCES account ON DELETE CASCADE,
      expires_at BIGINT NOT NULL)`,
    "CREATE INDEX invitation_by_account ON invitation (account_id)",
    `CREATE TABLE device (
      id ${id}, name TEXT NOT NULL UNIQUE, device_type_id BIGINT NOT NULL REFERENCES device_type,
      token_hash TEXT NOT NULL UNIQUE, session_hash TEXT, transport TEXT, security INTEGER,
      created_at BIGINT NOT NULL)`,
    `CREATE TABLE link (
      id ${id}, device_id BIGINT NOT NULL REFERENCES device, account_id BIGINT REFERENCES account ON DELETE SET NULL,
      linked_at BIGINT NOT NULL, unlinked_at BIGINT, activated_at BIGINT, is_purged INTEGER NOT NULL DEFAULT 0)`,
    "CREATE UNIQUE INDEX link_open ON link (device_id) WHERE unlinked_at IS NULL",
    "CREATE INDEX link_by_device ON link (device_id)",
    "CREATE INDEX link_by_account ON link (account_id)",
    `CREATE TABLE link_activity (
      link_id BIGINT PRIMARY KEY, last_heard_at BIGINT, latest_measurement_at BIGINT, latest_heartbeat_at BIGINT,
      heartbeats_by_day TEXT, set_aside_count BIGINT, dropped TEXT) ${clustered}`,
    `CREATE TABLE measurement (
      device_id BIGINT NOT NULL, property_id BIGINT NOT NULL, time BIGINT NOT NULL, value ${exactText} NOT NULL,
      link_id BIGINT NOT NULL,
      PRIMARY KEY (device_id, property_id, time, value)) ${clustered}`,
    `CREATE TABLE set_aside (
      device_id BIGINT NOT NULL, property_id BIGINT NOT NULL, time BIGINT NOT NULL, value ${exactText} NOT NULL,
      link_id BIGINT NOT NULL, upload_time BIGINT NOT NULL, received_at BIGINT NOT NULL,
      PRIMARY KEY (device_id, property_id, time, value)) ${clustered}`,
  ],
  primaryKeys: {
    setting: ["name"],
    device_type: ["id"],
    property: ["id"],
    device_type_property: ["device_type_id", "property_id"],
    account: ["id"],
    invitation: ["token_hash"],
    device: ["id"],
    link: ["id"],
    link_activity: ["link_id"],
    measurement: ["device_id", "property_id", "time", "value"],
    set_aside: ["device_id", "property_id", "time", "value"],
  },
};

import type { Migration } from "./migration.js";

// See docs/reference/updates.md. Nothing here is about a home.

export const updateTables: Migration = {
  statements: ({ clustered }) => [
    `CREATE TABLE image_piece (
      sha256 TEXT NOT NULL, piece INTEGER NOT NULL, base64 TEXT NOT NULL, PRIMARY KEY (sha256, piece))`,
    `CREATE TABLE roll_out (
      number BIGINT PRIMARY KEY, signed_manifest TEXT NOT NULL, key_id TEXT NOT NULL, named TEXT,
      percent INTEGER NOT NULL, last_lot BIGINT NOT NULL, published_at BIGINT NOT NULL,
      stopped_at BIGINT, stop_reason TEXT, stop_reason_nl TEXT, has_stopped_itself INTEGER NOT NULL DEFAULT 0)`,
    `CREATE TABLE update_report (
      device_id BIGINT PRIMARY KEY REFERENCES device ON DELETE CASCADE, report TEXT NOT NULL)`,
    `CREATE TABLE update_progress (
      number BIGINT NOT NULL REFERENCES roll_out, device_id BIGINT NOT NULL REFERENCES device ON DELETE CASCADE,
      phase TEXT NOT NULL, bytes BIGINT NOT NULL, reason TEXT, changed_at BIGINT NOT NULL,
      PRIMARY KEY (number, device_id)) ${clustered}`,
    "CREATE INDEX update_progress_by_device ON update_progress (device_id)",
  ],
  primaryKeys: {
    image_piece: ["sha256", "piece"],
    roll_out: ["number"],
    update_report: ["device_id"],
    update_progress: ["number", "device_id"],
  },
};

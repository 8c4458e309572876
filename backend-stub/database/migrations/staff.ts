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
  ],
  primaryKeys: { staff: ["id"], audit: ["id"] },
};

import type { Migration } from "./migration.js";

export const uploadTables: Migration = {
  statements: () => [],
  primaryKeys: {},
};

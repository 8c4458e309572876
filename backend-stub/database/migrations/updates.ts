import type { Migration } from "./migration.js";

export const updateTables: Migration = {
  statements: () => [],
  primaryKeys: {},
};

import type { Migration } from "./migration.js";

export const staffTables: Migration = {
  statements: () => [],
  primaryKeys: {},
};

import type { Migration } from "./migration.js";

export const manualTables: Migration = {
  statements: () => [],
  primaryKeys: {},
};

import type { BuiltInName } from "../../protocol/meter-properties.js";

/** What `twomes build --without` can leave out. */
export type Part = "ble" | BuiltInName;

interface PartFiles {
  /** Replaced by a module that exports undefined, so that what only it imports is left out too. */
  readonly module: string;
  /** Its C and its manifest, which are emptied. */
  readonly others: readonly string[];
}

/** The paths are relative to the board's folder. */
export const PARTS: Readonly<Record<Part, PartFiles>> = {
  ble: { module: "ble.ts", others: ["native/ble.c", "manifest-ble.json"] },
  p1: { module: "meters/p1.ts", others: ["native/meter-port.c"] },
  scd4x: { module: "meters/scd4x.ts", others: [] },
};

export const PART_NAMES = Object.keys(PARTS) as Part[];

import { join } from "node:path";
import { type FleetOptions, type FleetReport, runFleet } from "../../simulator/fleet/run-fleet.js";
import { Cleanup } from "../cli/cleanup.js";

export type FleetRunOptions = Omit<FleetOptions, "db"> & { readonly db?: string };

/** Without `db`, the database is a temporary one. */
export function runFleetAndCleanUp(options: FleetRunOptions): Promise<FleetReport> {
  return Cleanup.around((cleanup) =>
    runFleet({ ...options, db: options.db ?? join(cleanup.temporaryFolder(), "fleet.db") }),
  );
}

import type { AccountState, DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import type { DeviceStage } from "../../protocol/api/resident.js";

/** One line of the list: a device, or a home that has none. */
export interface Row {
  readonly home: { readonly pseudonym: number; readonly state: AccountState } | undefined;
  readonly device: DeviceHealth | undefined;
  readonly searchText: string;
}

export type RowKind = DeviceStage | "empty-home";

export interface Selection {
  readonly search: string;
  readonly kind: RowKind | undefined;
}

/** Keeps the server's order, which puts quiet devices first. Devices in no home come last. */
export function rowsOf({ homes, unlinked_devices }: FleetHealth): Row[] {
  const row = (home: Row["home"], device?: DeviceHealth): Row => ({
    home,
    device,
    searchText: [home?.pseudonym, device?.name, device?.device_type].join(" ").toLowerCase(),
  });
  return [
    ...homes.flatMap((home) => (home.devices.length ? home.devices.map((device) => row(home, device)) : row(home))),
    ...unlinked_devices.map((device) => row(undefined, device)),
  ];
}

export const kindOf = (row: Row): RowKind => row.device?.stage ?? "empty-home";

/** Every word of the search must occur in the pseudonym, the device's name or its type. */
export function select(rows: readonly Row[], { search, kind }: Selection): Row[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter((row) => (!kind || kindOf(row) === kind) && words.every((word) => row.searchText.includes(word)));
}

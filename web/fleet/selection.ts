import type { DeviceHealth, FleetHealth, HomeHealth } from "../../protocol/api/admin.js";
import { needsALook } from "../../protocol/api/helpdesk.js";
import type { DeviceStage } from "../../protocol/api/resident.js";
import { DAY_MS } from "../common/time-ago.js";

const ENDS_SOON_MS = 3 * DAY_MS;

export type RowKind = DeviceStage | "needs-a-look" | "empty-home" | "invitation-ends";

/** One line of the list: a device, or a home that has none. */
export interface Row {
  readonly home: HomeHealth | undefined;
  readonly device: DeviceHealth | undefined;
  /** The counts that it is among. */
  readonly kinds: RowKind[];
  readonly searchText: string;
}

export interface Selection {
  readonly search: string;
  readonly kind: RowKind | undefined;
}

export function invitationEndsSoon({ invitation_expires_on: endsOn }: HomeHealth, serverTime: string): boolean {
  return endsOn !== null && Date.parse(endsOn) - Date.parse(serverTime) <= ENDS_SOON_MS;
}

function kindsOf(device: DeviceHealth | undefined): RowKind[] {
  if (!device) return ["empty-home"];
  if (!needsALook(device)) return [device.stage];
  return device.stage === "reporting" ? ["needs-a-look"] : ["needs-a-look", device.stage];
}

/** Keeps the server's order, which puts quiet devices first. Devices in no home come last. */
export function rowsOf({ homes, unlinked_devices, server_time }: FleetHealth): Row[] {
  const row = (home: Row["home"], device?: DeviceHealth): Row => {
    const kinds = kindsOf(device);
    const isFirstOfHome = home && home.devices[0] === device;
    if (isFirstOfHome && (home.state === "expired" || invitationEndsSoon(home, server_time))) {
      kinds.push("invitation-ends");
    }
    const words = [home?.pseudonym, device?.set_pseudonym, device?.name, device?.device_type, device?.firmware];
    return { home, device, kinds, searchText: words.join(" ").toLowerCase() };
  };
  return [
    ...homes.flatMap((home) => (home.devices.length ? home.devices.map((device) => row(home, device)) : row(home))),
    ...unlinked_devices.map((device) => row(undefined, device)),
  ];
}

/** Every word of the search must occur in the pseudonym, or in the device's name, type or firmware. */
export function select(rows: readonly Row[], { search, kind }: Selection): Row[] {
  const words = search.toLowerCase().split(/\s+/);
  return rows.filter(
    (row) => (!kind || row.kinds.includes(kind)) && words.every((word) => row.searchText.includes(word)),
  );
}

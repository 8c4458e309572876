import type {
  AccountSummary,
  ConfirmedHome,
  DeviceHealth,
  DeviceSeries,
  DeviceTypeDefinition,
  EnsureAccountRequest,
  EnsuredAccount,
  ErasedAccount,
  FleetHealth,
  SeriesQuery,
} from "../../protocol/api/admin.js";
import type { ExportLink, ExportQuery, LeftOut } from "../../protocol/api/export.js";
import type {
  AccountUpdate,
  Day,
  DeviceDetail,
  Mute,
  SavedSets,
  SetDefinition,
  UpdatedAccount,
} from "../../protocol/api/helpdesk.js";
import type { DisplayNames, Language, ManualSource, OwnManuals } from "../../protocol/api/manuals.js";
import type { Unlinked } from "../../protocol/api/resident.js";
import type { Publication, RollOut, UpdateStatus } from "../../protocol/api/roll-outs.js";
import type { AuditEntry, AuditQuery, NewStaffMember, StaffIdentity, StaffMember } from "../../protocol/api/staff.js";
import type {
  AccountRequest,
  Device,
  DeviceRequest,
  DeviceType,
  Invitation,
  NewAccount,
  TimeInput,
} from "../../protocol/api/v1.js";
import { ApiError } from "./api-error.js";
import { type ApiRequest, Connection, type ConnectionOptions } from "./connection.js";

const LONG_WORK_TIMEOUT_MS = 3_600_000;

/** What staff ask of the server. Every method rejects with an `ApiError`. */
export class AdminClient {
  readonly #connection: Connection;
  readonly #token: string;

  constructor(url: string, adminToken: string, options: ConnectionOptions = {}) {
    this.#connection = new Connection(url, options);
    this.#token = adminToken;
  }

  get url(): string {
    return this.#connection.url;
  }

  createAccount(body: AccountRequest = {}): Promise<NewAccount> {
    return this.#send({ method: "POST", path: "/account", body });
  }

  /** Creates the account unless its pseudonym, or else its idempotency key, is known. Safe to repeat. */
  ensureAccount(body: EnsureAccountRequest): Promise<EnsuredAccount> {
    return this.#send({ method: "POST", path: "/admin/accounts", body });
  }

  listAccounts(): Promise<AccountSummary[]> {
    return this.#send({ method: "GET", path: "/admin/accounts" });
  }

  /** Earlier invitations stop working. */
  newInvitation(pseudonym: number, lastDay?: Day): Promise<Invitation> {
    return this.#send({
      method: "POST",
      path: `/admin/accounts/${pseudonym}/invitation`,
      query: { last_day: lastDay },
    });
  }

  /** Changes only what is given. */
  updateAccount(pseudonym: number, body: AccountUpdate): Promise<UpdatedAccount> {
    return this.#send({ method: "PUT", path: `/admin/accounts/${pseudonym}`, body });
  }

  /** Keeps a home out of the alerts, up to and including that day. */
  muteHome(pseudonym: number, lastDay: Day): Promise<Mute> {
    return this.#send({ method: "PUT", path: `/admin/accounts/${pseudonym}/mute`, body: { last_day: lastDay } });
  }

  unmuteHome(pseudonym: number): Promise<Mute> {
    return this.#send({ method: "DELETE", path: `/admin/accounts/${pseudonym}/mute` });
  }

  /** Replaces the sets of these homes, and leaves the others. Safe to repeat. */
  saveSets(sets: SetDefinition[]): Promise<SavedSets> {
    return this.#send({ method: "PUT", path: "/admin/sets", body: { sets } });
  }

  eraseAccount(pseudonym: number): Promise<ErasedAccount> {
    return this.#send({ method: "DELETE", path: `/admin/accounts/${pseudonym}`, timeoutMs: LONG_WORK_TIMEOUT_MS });
  }

  /** Safe to repeat: the same name, type and token give `created: false`. Any other clash is `refused`. */
  async registerDevice(body: DeviceRequest): Promise<{ device: Device; created: boolean }> {
    try {
      return { device: await this.#send({ method: "POST", path: "/device", body }), created: true };
    } catch (error) {
      if (error instanceof ApiError && namesSameDevice(error.body)) {
        return { device: error.body.already_registered, created: false };
      }
      throw error;
    }
  }

  /** Gives a registered device another token or type. It keeps its home and data, and must activate again. */
  replaceDevice({ name, ...body }: DeviceRequest): Promise<Device> {
    return this.#send({ method: "PUT", path: devicePath(name), body });
  }

  /** Quiet devices first. */
  listDevices(): Promise<DeviceHealth[]> {
    return this.#send({ method: "GET", path: "/admin/devices" });
  }

  /** One device's health, with the likely cause if it is quiet. */
  deviceDetail(name: string): Promise<DeviceDetail> {
    return this.#send({ method: "GET", path: devicePath(name) });
  }

  fleetHealth(): Promise<FleetHealth> {
    return this.#send({ method: "GET", path: "/admin/fleet" });
  }

  deviceSeries(name: string, query: SeriesQuery = {}): Promise<DeviceSeries> {
    return this.#send({ method: "GET", path: `${devicePath(name)}/series`, query });
  }

  /** Give `leftAt` if the device left the home earlier: what it measured since is then not that home's. */
  unlinkDevice(name: string, leftAt?: TimeInput): Promise<Unlinked> {
    return this.#send({ method: "DELETE", path: `${devicePath(name)}/link`, query: { left_at: leftAt } });
  }

  /** For a device that was flagged after a restore. `since` is when it came to that home, if it has moved. */
  confirmHome(name: string, pseudonym: number, since?: TimeInput): Promise<ConfirmedHome> {
    return this.#send({ method: "POST", path: `${devicePath(name)}/confirmation`, body: { pseudonym, since } });
  }

  listDeviceTypes(): Promise<DeviceTypeDefinition[]> {
    return this.#send({ method: "GET", path: "/admin/device-types" });
  }

  /** Adds a type, or updates one. Properties that it had before stay. */
  saveDeviceType({ name, ...body }: DeviceTypeDefinition): Promise<DeviceTypeDefinition> {
    return this.#send({ method: "PUT", path: `/admin/device-types/${encodeURIComponent(name)}`, body });
  }

  /** A language that is left out keeps its name. */
  saveDisplayNames(type: string, body: Partial<DisplayNames>): Promise<DeviceType> {
    return this.#send({ method: "PUT", path: `/admin/device-types/${encodeURIComponent(type)}/display-names`, body });
  }

  saveManual(type: string, language: Language, body: ManualSource): Promise<OwnManuals> {
    return this.#send({
      method: "PUT",
      path: `/admin/device-types/${encodeURIComponent(type)}/manuals/${language}`,
      body,
    });
  }

  removeManual(type: string, language: Language): Promise<OwnManuals> {
    return this.#send({
      method: "DELETE",
      path: `/admin/device-types/${encodeURIComponent(type)}/manuals/${language}`,
    });
  }

  /** The stream fails if it is cut short. Once the server has confirmed every byte, `onProven` is called. */
  exportMeasurements(
    query: ExportQuery = {},
    onProven?: (leftOut: LeftOut) => void,
  ): Promise<ReadableStream<Uint8Array>> {
    return this.#connection.download({ method: "GET", path: "/admin/export", query, token: this.#token }, onProven);
  }

  /** An address that a browser can download from within the next minute. */
  async exportUrl(query: ExportQuery = {}): Promise<string> {
    return this.url + (await this.#send<ExportLink>({ method: "POST", path: "/admin/export/link", query })).path;
  }

  /** The whole database at one instant, as an SQLite file. */
  backup(): Promise<ReadableStream<Uint8Array>> {
    const timeoutMs = LONG_WORK_TIMEOUT_MS;
    return this.#connection.download({ method: "GET", path: "/admin/backup", token: this.#token, timeoutMs });
  }

  /** Whose token this client has. */
  whoAmI(): Promise<StaffIdentity> {
    return this.#send({ method: "GET", path: "/admin/me" });
  }

  addStaff(body: StaffIdentity): Promise<NewStaffMember> {
    return this.#send({ method: "POST", path: "/admin/staff", body });
  }

  listStaff(): Promise<StaffMember[]> {
    return this.#send({ method: "GET", path: "/admin/staff" });
  }

  /** Their token stops working at once. */
  removeStaff(name: string): Promise<StaffIdentity> {
    return this.#send({ method: "DELETE", path: `/admin/staff/${encodeURIComponent(name)}` });
  }

  /** A page of the audit, oldest first. For the next, give the last id as `after`. */
  readAudit(query: AuditQuery = {}): Promise<AuditEntry[]> {
    return this.#send({ method: "GET", path: "/admin/audit", query });
  }

  /** Starts to roll out an image that the lab has signed. */
  publishUpdate(body: Publication): Promise<RollOut> {
    return this.#send({ method: "POST", path: "/admin/updates", body, timeoutMs: LONG_WORK_TIMEOUT_MS });
  }

  raiseUpdate(release: number, percent: number): Promise<RollOut> {
    return this.#send({ method: "PUT", path: `/admin/updates/${release}/percent`, body: { percent } });
  }

  /** Without a release, every running roll-out stops. */
  stopUpdate(release?: number): Promise<{ stopped: number[] }> {
    return this.#send({ method: "POST", path: "/admin/updates/stop", body: { release } });
  }

  updateStatus(): Promise<UpdateStatus> {
    return this.#send({ method: "GET", path: "/admin/updates" });
  }

  #send<Answer>(request: ApiRequest): Promise<Answer> {
    return this.#connection.json({ ...request, token: this.#token });
  }
}

function devicePath(name: string): string {
  return `/admin/devices/${encodeURIComponent(name)}`;
}

function namesSameDevice(body: unknown): body is { already_registered: Device } {
  return typeof body === "object" && body !== null && "already_registered" in body;
}

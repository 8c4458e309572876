import type { DeviceStage } from "../../protocol/api/resident.js";
import type { Device } from "../../protocol/api/v1.js";
import type { SecurityScheme, Transport } from "../../protocol/identity.js";
import type { Reader, SqlValue, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { deviceTypeBody, TYPE_COLUMNS, type TypeRow } from "../manuals/type-texts.js";
import { deviceNotFound } from "../refused.js";
import { isoTime, isoTimeOrNull } from "../time.js";
import { PropertyWatch } from "./property-watch.js";

/** Each device with its present home, if it has one. */
export const DEVICES_WITH_HOMES = `device
  JOIN device_type ON device_type.id = device.device_type_id
  LEFT JOIN link ON link.device_id = device.id AND link.unlinked_at IS NULL
  LEFT JOIN link_activity ON link_activity.link_id = link.id
  LEFT JOIN account ON account.id = link.account_id`;

const SELECT_DEVICES = `SELECT device.*, ${TYPE_COLUMNS},
  link.id AS link_id, account_id, pseudonym, linked_at, activated_at,
  last_heard_at, latest_measurement_at, latest_heartbeat_at, properties FROM ${DEVICES_WITH_HOMES}`;

/** All null for a device that is in no home. */
export interface Progress {
  pseudonym: number | null;
  linked_at: number | null;
  activated_at: number | null;
  last_heard_at: number | null;
  latest_measurement_at: number | null;
  latest_heartbeat_at: number | null;
}

export interface DeviceRow extends Progress, TypeRow {
  id: number;
  name: string;
  device_type_id: number;
  token_hash: string;
  session_hash: string | null;
  transport: Transport | null;
  security: SecurityScheme | null;
  created_at: number;
  link_id: number | null;
  account_id: number | null;
  /** See `PropertyWatch`. */
  properties: string | null;
}

export function findDevice(reader: Reader, column: "id" | "name" | "token_hash", value: SqlValue) {
  return firstRow<DeviceRow>(reader, `${SELECT_DEVICES} WHERE device.${column} = ?`, [value]);
}

export async function deviceByName(reader: Reader, name: string): Promise<DeviceRow> {
  const device = await findDevice(reader, "name", name);
  if (!device) throw deviceNotFound(name);
  return device;
}

/** Gives the device as it is once no other process can change it or its links. */
export async function lockDevice(transaction: Transaction, { id, name }: DeviceRow): Promise<DeviceRow> {
  await transaction.lock("device", [id]);
  return deviceByName(transaction, name);
}

export function devicesOfAccount(reader: Reader, accountId: number): Promise<DeviceRow[]> {
  return reader.all(`${SELECT_DEVICES} WHERE link.account_id = ? ORDER BY link.id`, [accountId]);
}

export function stageOf(device: Progress, overdueIfHeardBeforeS: number): DeviceStage {
  if (device.linked_at === null) return "registered";
  if (device.last_heard_at === null) return device.activated_at === null ? "linked" : "activated";
  if (device.last_heard_at < overdueIfHeardBeforeS) return "overdue";
  return device.latest_measurement_at === null ? "activated" : "reporting";
}

export { deviceTypeBody };

export function deviceBody(device: DeviceRow): Device {
  return {
    id: device.id,
    name: device.name,
    device_type: deviceTypeBody(device),
    created_on: isoTime(device.created_at),
    activated_on: isoTimeOrNull(device.linked_at),
    transport: device.transport ?? undefined,
    security: device.security ?? undefined,
  };
}

export function deviceStatusBody(device: DeviceRow) {
  const properties = new PropertyWatch(device.properties);
  return {
    ...deviceBody(device),
    latest_measurement_timestamp: isoTimeOrNull(device.latest_measurement_at),
    latest_heartbeat_timestamp: isoTimeOrNull(device.latest_heartbeat_at),
    last_heard_on: isoTimeOrNull(device.last_heard_at),
    measured_properties: properties.measured(),
    silent_properties: properties.silent(device.latest_heartbeat_at),
  };
}

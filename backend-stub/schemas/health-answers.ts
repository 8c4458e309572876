import * as z from "zod";
import type * as admin from "../../protocol/api/admin.js";
import { CAUSES, type DeviceDetail } from "../../protocol/api/helpdesk.js";
import { accountState, setDevice } from "./staff-answers.js";

// The fleet's health, for the OpenAPI document. The helpdesk reads all of it, so it holds no measured value.

const isoTime = z.iso.datetime({ offset: true });
const share = z.number().min(0).max(1).nullable();

const deviceHealth = z.object({
  name: z.string(),
  device_type: z.string(),
  pseudonym: z.int().nullable(),
  set_pseudonym: z.int().nullable(),
  stage: z.enum(["registered", "linked", "activated", "reporting", "overdue"]),
  cause: z.enum(CAUSES).nullable(),
  linked_on: isoTime.nullable(),
  last_heard_on: isoTime.nullable(),
  latest_measurement_timestamp: isoTime.nullable(),
  completeness: share,
  completeness_by_day: z.array(share),
  set_aside: z.int(),
  undated: z.int(),
  flagged_on: isoTime.nullable(),
  held: z.int(),
  silent_properties: z.array(z.string()),
  firmware: z.string().nullable(),
  dropped: z.object({ overflow: z.int(), undatable: z.int(), refused: z.int(), damaged: z.int() }).nullable(),
});

export const devices: z.ZodType<admin.DeviceHealth[]> = z.array(deviceHealth);

const report = z.object({
  received_on: isoTime,
  firmware: z.string(),
  rssi: z.number().optional(),
  uptime: z.number(),
  reset: z.enum(["power-on", "restart", "crash", "watchdog", "brown-out", "other"]),
  heap: z.number().optional(),
  backlog: z.number(),
  failure: z.enum(["wifi", "dns", "connect", "tls", "timeout", "portal", "server"]).optional(),
});

export const deviceDetail: z.ZodType<DeviceDetail> = deviceHealth.extend({
  server_time: isoTime,
  explanation: z.string().nullable(),
  ask: z.string().nullable(),
  reports: z.array(report),
});

const home = z.object({
  pseudonym: z.int(),
  state: accountState,
  invitation_expires_on: isoTime.nullable(),
  muted_until: isoTime.nullable(),
  set: z.array(setDevice),
  devices,
});

export const fleet: z.ZodType<admin.FleetHealth> = z.object({
  server_time: isoTime,
  overdue_after_s: z.int(),
  clock_warning: z.object({ server_ahead_s: z.number(), devices: z.int(), of_devices: z.int() }).nullable(),
  first_day: z.iso.date(),
  homes: z.array(home),
  unlinked_devices: devices,
});

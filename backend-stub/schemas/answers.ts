import * as z from "zod";
import type { Home } from "../../protocol/api/resident.js";
import type * as v1 from "../../protocol/api/v1.js";
import { updateOffer } from "../updates/schemas.js";

// The answers to devices and residents, for the OpenAPI document. The compiler holds each to its type.

const isoTime = z.iso.datetime({ offset: true });
const typeNames = { name: z.string(), installation_manual_url: z.string() };

export const refusal: z.ZodType<v1.Refusal> = z.object({
  detail: z.union([
    z.string(),
    z.array(z.object({ loc: z.array(z.union([z.string(), z.int()])), msg: z.string(), type: z.string() })),
  ]),
});

export const newAccount: z.ZodType<v1.NewAccount> = z.object({
  id: z.int(),
  pseudonym: z.int(),
  activation_token: z.string(),
  invitation_url: z.string(),
  expires_on: isoTime,
  firebase_url: z.string(),
});

export const session: z.ZodType<v1.Session> = z.object({ session_token: z.string() });

export const deviceType: z.ZodType<v1.DeviceType> = z.object({
  ...typeNames,
  display_name: z.string(),
  display_names: z.object({ nl: z.string(), en: z.string() }).optional(),
  has_hosted_manual: z.boolean().optional(),
});

const deviceFields = {
  id: z.int(),
  name: z.string(),
  device_type: deviceType,
  created_on: isoTime,
  activated_on: isoTime.nullable(),
  transport: z.enum(["ble", "softap"]).optional(),
  security: z.literal([0, 1, 2]).optional(),
};

export const device: z.ZodType<v1.Device> = z.object(deviceFields);

const statusFields = {
  ...deviceFields,
  latest_measurement_timestamp: isoTime.nullable(),
  latest_heartbeat_timestamp: isoTime.nullable(),
  last_heard_on: isoTime.nullable(),
};

export const deviceStatus: z.ZodType<v1.DeviceStatus> = z.object({ ...statusFields, server_time: isoTime });

export const home: z.ZodType<Home> = z.object({
  pseudonym: z.int(),
  server_time: isoTime,
  devices: z.array(
    z.object({
      ...statusFields,
      stage: z.enum(["registered", "linked", "activated", "reporting", "overdue"]),
      awaited_properties: z.array(z.string()).optional(),
    }),
  ),
});

export const ownDevice: z.ZodType<v1.OwnDevice> = z.object({
  id: z.int(),
  name: z.string(),
  device_type: z.object({
    id: z.int(),
    ...typeNames,
    properties: z.array(z.object({ id: z.int(), name: z.string(), unit: z.string() })),
  }),
  created_on: isoTime,
  activated_on: isoTime,
});

export const uploadReceipt: z.ZodType<v1.UploadReceipt> = z.object({
  server_time: isoTime,
  size: z.int(),
  update: updateOffer,
});

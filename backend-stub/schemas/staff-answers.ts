import * as z from "zod";
import type * as admin from "../../protocol/api/admin.js";
import type * as helpdesk from "../../protocol/api/helpdesk.js";
import type { Unlinked } from "../../protocol/api/resident.js";
import type * as staff from "../../protocol/api/staff.js";
import { AUDIT_ACTIONS, ROLES } from "../../protocol/api/staff.js";
import type { Invitation } from "../../protocol/api/v1.js";
import { deviceType } from "./answers.js";

// The answers to staff, for the OpenAPI document. The compiler holds each to its type.

const isoTime = z.iso.datetime({ offset: true });
const pseudonym = z.int();
const names = z.array(z.string());
const identity = { name: z.string(), role: z.enum(ROLES) };

export const staffIdentity: z.ZodType<staff.StaffIdentity> = z.object(identity);
export const staffMembers: z.ZodType<staff.StaffMember[]> = z.array(z.object({ ...identity, created_on: isoTime }));
export const newStaffMember: z.ZodType<staff.NewStaffMember> = z.object({ ...identity, token: z.string() });

export const auditEntries: z.ZodType<staff.AuditEntry[]> = z.array(
  z.object({
    id: z.int(),
    time: isoTime,
    staff: z.string(),
    role: identity.role,
    action: z.enum(AUDIT_ACTIONS),
    pseudonym: pseudonym.nullable(),
    device: z.string().nullable(),
    detail: z.string().nullable(),
  }),
);

const place = { location: z.object({ latitude: z.number(), longitude: z.number() }), tz_name: z.string() };
const link = {
  activation_token: z.string(),
  invitation_url: z.string(),
  expires_on: isoTime,
  firebase_url: z.string(),
};
const noLink = { activation_token: z.null(), invitation_url: z.null(), expires_on: z.null(), firebase_url: z.null() };
const ensured = { id: z.int(), pseudonym, created: z.boolean() };

export const accountState: z.ZodType<admin.AccountState> = z.enum(["invited", "expired", "active"]);
export const invitation: z.ZodType<Invitation> = z.object({ pseudonym, ...link });
export const updatedAccount: z.ZodType<helpdesk.UpdatedAccount> = z.object({ pseudonym, ...place });
export const mute: z.ZodType<helpdesk.Mute> = z.object({ pseudonym, muted_until: isoTime.nullable() });
export const unlinked: z.ZodType<Unlinked> = z.object({ name: z.string(), pseudonym: pseudonym.nullable() });

export const ensuredAccount: z.ZodType<admin.EnsuredAccount> = z.union([
  z.object({ ...ensured, ...link }),
  z.object({ ...ensured, ...noLink }),
]);

export const accounts: z.ZodType<Omit<admin.AccountSummary, "location">[]> = z.array(
  z.object({
    pseudonym,
    ...place,
    location: place.location.optional(),
    created_on: isoTime,
    state: accountState,
    invitation_expires_on: isoTime.nullable(),
    devices: names,
  }),
);

export const erasedAccount: z.ZodType<admin.ErasedAccount> = z.object({
  pseudonym,
  measurements: z.int(),
  devices: names,
});

export const setDevice = z.object({ name: z.string(), state: z.enum(["installed", "linked", "waiting", "elsewhere"]) });

export const homeSet: z.ZodType<helpdesk.HomeSet> = z.object({
  devices: z.array(setDevice.extend({ device_type: deviceType.nullable() })),
});

export const savedSets: z.ZodType<helpdesk.SavedSets> = z.object({
  saved: z.int(),
  unknown_homes: z.array(pseudonym),
  unknown_devices: names,
});

const property = z.object({ name: z.string(), unit: z.string() });

export const deviceTypeDefinition: z.ZodType<admin.DeviceTypeDefinition> = deviceType.and(
  z.object({ properties: z.array(property) }),
);
export const deviceTypeDefinitions = z.array(deviceTypeDefinition);

const seriesPoint = z.object({
  time: z.int(),
  count: z.int(),
  min: z.number().nullable(),
  mean: z.number().nullable(),
  max: z.number().nullable(),
  last: z.string(),
});

export const deviceSeries: z.ZodType<admin.DeviceSeries> = z.object({
  name: z.string(),
  pseudonym: pseudonym.nullable(),
  from: isoTime,
  to: isoTime,
  bucket_s: z.int(),
  properties: z.array(property.extend({ points: z.array(seriesPoint) })),
});

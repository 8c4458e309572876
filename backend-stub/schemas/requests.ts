import * as z from "zod";
import { ADMIN_TOKEN_NAME, ROLES } from "../../protocol/api/staff.js";
import { DEVICE_NAME_PATTERN } from "../../protocol/api/v1.js";
import { isDay } from "../time.js";
import { spellTimeZone } from "../time-zone.js";
import { number, optional, pseudonym, storable, text, time } from "./fields.js";

const timeZone = z.string().superRefine((name, context) => {
  const spelled = spellTimeZone(name);
  if (spelled !== name) context.addIssue(`expected an IANA time zone, such as ${spelled ?? "Europe/Amsterdam"}`);
});

const day = z.string().refine(isDay, "expected a day such as 2026-03-01");

const placeFields = {
  location: optional(
    z.object({ latitude: number(z.number().min(-90).max(90)), longitude: number(z.number().min(-180).max(180)) }),
  ),
  tz_name: optional(timeZone),
  timezone: optional(timeZone).describe("Another name for tz_name"),
};

const accountFields = {
  pseudonym: optional(pseudonym),
  ...placeFields,
  last_day: optional(day).describe("The last day on which the invitation works, in the home's time zone"),
};

export const accountRequest = z.object(accountFields);

export const accountUpdate = z
  .strictObject(placeFields)
  .refine((update) => Object.values(update).some(Boolean), "expected a location or a tz_name");

export const invitationQuery = z.object({ last_day: day.optional() });
export const muteRequest = z.strictObject({ last_day: day });

export const ensureAccountRequest = z.object({
  ...accountFields,
  idempotency_key: optional(text(z.string().min(1).max(200))),
});

const presentedToken = text(z.string().trim().max(1024));

export const activationRequest = z.object({ activation_token: presentedToken });
export const linkRequest = z.object({ activation_token: presentedToken, name: optional(text()) });

const deviceFields = {
  device_type: text(),
  activation_token: text(
    z
      .string()
      .trim()
      .regex(/^(\d{1,7}|.{8,1024})$/, "expected 8 to 1024 characters, or the digits of a 2021 device"),
  ),
  transport: optional(z.enum(["ble", "softap"])),
  security: optional(z.literal([0, 1, 2])),
};

const deviceName = text(z.string().regex(DEVICE_NAME_PATTERN, "expected TWOMES- and six upper-case hex digits"));

export const deviceRequest = z.object({ name: deviceName, ...deviceFields });
export const replaceDeviceRequest = z.object(deviceFields);

/** These names end up in paths, MQTT topics and the firmware's JSON, none of which then needs escapes. */
const plainName = z.string().regex(/^[A-Za-z0-9][\w.-]{0,63}$/, "expected up to 64 letters, digits, - _ or .");

export const deviceTypeRequest = z.object({
  display_name: storable(z.string().trim().min(1).max(200)),
  // The installer shows the manual, so a javascript: address must not pass.
  installation_manual_url: storable(z.string().max(1024)).check(
    z.url({ protocol: /^https?$/, error: "expected an http or https URL" }),
  ),
  properties: z.array(z.object({ name: plainName, unit: storable(z.string().trim().max(32)).default("") })).max(200),
});

export const devicePath = z.object({ name: text() });
export const deviceTypePath = z.object({ name: plainName });
export const accountPath = z.object({ pseudonym });

export const setsRequest = z.object({
  sets: z.array(z.strictObject({ pseudonym, devices: z.array(deviceName).max(100) })),
});

/** One spelling, and nothing invisible, so that one name in the audit is one person. */
const staffName = z
  .string()
  .overwrite((name) => name.normalize().trim().replace(/\s+/g, " "))
  .regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N} .'’@_+-]{0,63}$/u, "expected up to 64 letters, digits, spaces or . ' @ _ + -")
  .refine((name) => name.toLowerCase() !== ADMIN_TOKEN_NAME, "expected a person's name: this one is the server's own");

export const staffRequest = z.object({ name: staffName, role: z.enum(ROLES) });
export const staffPath = z.object({ name: staffName });

export const auditQuery = z.object({
  after: number(z.int().min(0)).prefault(0),
  limit: number(z.int().min(1).max(1000)).prefault(1000),
});

export const unlinkQuery = z.object({ left_at: time.optional() });

export const seriesQuery = z.object({
  pseudonym: pseudonym.optional(),
  property: text().optional(),
  from: time.optional(),
  to: time.optional(),
  points: number(z.int().min(1).max(2000)).prefault(200),
});

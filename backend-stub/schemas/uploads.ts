import * as z from "zod";
import type { DeviceReport } from "../../protocol/api/device-report.js";
import { MAX_UPLOAD_VALUES, MAX_VALUE_BYTES } from "../limits.js";
import { clampTime, parseDurationS } from "../time.js";
import { updateReport } from "../updates/schemas.js";
import { parsed, storable, text, time } from "./fields.js";

const storedText = storable(z.string()).refine(
  (value) => Buffer.byteLength(value) <= MAX_VALUE_BYTES,
  `expected at most ${MAX_VALUE_BYTES} bytes`,
);

const value = z
  .union([z.string(), z.number(), z.boolean()])
  .transform((input) => (typeof input === "string" ? input : String(Number(input))))
  .pipe(storedText)
  .describe(`Stored as text of at most ${MAX_VALUE_BYTES} bytes. true and false become 1 and 0`);

const INTERVAL_FORMS = "a positive number of seconds, 00:10:00 or PT10M";

const interval = parsed((input) => {
  const seconds = parseDurationS(input) ?? 0;
  return seconds > 0 ? seconds : undefined;
}, INTERVAL_FORMS).describe(INTERVAL_FORMS);

const propertyName = text(z.string().max(200));
const total = z.int().min(0).default(0);

const MAX_ANNOUNCED_PROPERTIES = 64;

// A word that a later firmware adds must not cost the rest of its report.
const report = z.object({
  firmware: z.string().regex(/^[ -~]{1,32}$/),
  rssi: z.int().optional(),
  uptime: z.int().min(0),
  reset: z.enum(["power-on", "restart", "crash", "watchdog", "brown-out", "other"]).catch("other"),
  heap: z.int().min(0).optional(),
  backlog: z.int().min(0),
  failure: z.enum(["wifi", "dns", "connect", "tls", "timeout", "portal", "server"]).optional().catch(undefined),
}) satisfies z.ZodType<DeviceReport>;

/** Counts before anything else is checked, so that a huge list costs no list of errors. */
function refuseTooMany(list: unknown, context: z.RefinementCtx): unknown {
  if (!Array.isArray(list)) return list;
  let values = 0;
  for (const series of list)
    values += Math.max(1, Array.isArray(series?.measurements) ? series.measurements.length : 0);
  if (values > MAX_UPLOAD_VALUES) context.addIssue(`expected at most ${MAX_UPLOAD_VALUES} values in one upload`);
  return list;
}

function uploadOf<Series extends z.ZodType>(series: Series) {
  return z.object({
    upload_time: time,
    property_measurements: z.preprocess(refuseTooMany, z.array(series)),
    dropped: z
      .object({ overflow: total, undatable: total, refused: total, damaged: total })
      .optional()
      .catch(undefined)
      .describe("How many samples the device has given up in its life. Ignored if malformed"),
    status: report.optional().catch(undefined).describe("The device's health. Ignored if malformed"),
    update: updateReport,
    measures: z
      .array(z.string().regex(/^[ -~]{1,200}$/))
      .max(MAX_ANNOUNCED_PROPERTIES)
      .optional()
      .catch(undefined)
      .describe("The properties that the device measures. Ignored if malformed"),
  });
}

export const variableIntervalUpload = uploadOf(
  z.object({ property_name: propertyName, measurements: z.array(z.object({ timestamp: time, value })) }),
);

/** Gives the same as `variableIntervalUpload`. */
export const fixedIntervalUpload = uploadOf(
  z
    .object({
      property_name: propertyName,
      timestamp: time,
      timestamp_type: z.enum(["start", "end"]).describe("Whether the first or the last value is at the timestamp"),
      interval,
      measurements: z.array(value),
    })
    .transform(({ property_name, timestamp, timestamp_type, interval, measurements }) => {
      const anchor = timestamp_type === "start" ? 0 : measurements.length - 1;
      const timeOf = (index: number): number => clampTime(timestamp + (index - anchor) * interval);
      return { property_name, measurements: measurements.map((value, index) => ({ timestamp: timeOf(index), value })) };
    }),
);

export const undatedUpload = uploadOf(
  z.object({
    property_name: propertyName,
    measurements: z.array(
      z
        .object({ id: z.int().min(0), earliest: time, latest: time, value })
        .refine(({ earliest, latest }) => earliest <= latest, "expected `earliest` to be no later than `latest`"),
    ),
  }),
);

export type UploadBody = z.output<typeof variableIntervalUpload | typeof undatedUpload>;

import * as z from "zod";
import { MAX_UPLOAD_VALUES, MAX_VALUE_BYTES } from "../limits.js";
import { clampTime, parseDurationS } from "../time.js";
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

import * as z from "zod";
import { DEFAULT_INTERVAL, EXPORT_FORMATS, EXPORT_TABLES } from "../../protocol/api/export.js";
import { parsed, pseudonym, text } from "../schemas/fields.js";
import { parseTime } from "../time.js";
import { parseIntervalS } from "./intervals.js";

const BOUND_FORMS = "a date such as 2021-08-12, an ISO 8601 time, or Unix seconds";
const INTERVAL_FORMS = "an interval that divides a day, such as 15m or 1h, or whole days such as 7d";

// 2021 and 20210812 are meant as dates, and as Unix seconds would silently select everything or nothing.
const bound = parsed((input) => (/^\d{4,8}$/.test(String(input)) ? undefined : parseTime(input)), BOUND_FORMS);

function repeatable<Item extends z.ZodType>(item: Item) {
  return z.preprocess((given) => [given].flat(), z.array(item)).default([]);
}

export const exportQuery = z
  .strictObject({
    format: z.enum(EXPORT_FORMATS).default("csv"),
    table: z.enum(EXPORT_TABLES).default("measurements"),
    every: parsed((input) => parseIntervalS(String(input)), INTERVAL_FORMS)
      .optional()
      .describe(`For the table wide: ${INTERVAL_FORMS}. By default ${DEFAULT_INTERVAL}`),
    counter: repeatable(text()).describe("For the table wide: more properties that only rise"),
    pseudonym: repeatable(pseudonym),
    device: repeatable(text()),
    property: repeatable(text()),
    from: bound.optional().describe(`Included: ${BOUND_FORMS}`),
    to: bound.optional().describe(`Not included: ${BOUND_FORMS}`),
    zone: z.enum(["utc", "home"]).default("utc"),
    ticket: z.string().optional().describe("Stands in for the token. See POST /admin/export/link"),
  })
  .refine(({ from, to }) => !from || !to || from.hasZone !== to.hasZone || from.seconds < to.seconds, {
    path: ["to"],
    error: "expected a time after `from`, as `to` itself is not included",
  })
  .refine(({ table, every }) => every === undefined || table === "wide", {
    path: ["every"],
    error: "only a wide export has intervals",
  })
  .refine(({ table, counter }) => counter.length === 0 || table === "wide", {
    path: ["counter"],
    error: "only a wide export turns counters into use",
  })
  .refine(({ table, property, from, to }) => table !== "homes" || (property.length === 0 && !from && !to), {
    path: ["table"],
    error: "homes are chosen by pseudonym or device, not by property or time",
  });

/** An empty list selects everything. */
export type ExportRequest = z.output<typeof exportQuery>;

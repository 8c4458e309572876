import type { FastifyRequest } from "fastify";
import * as z from "zod";
import { type ExportLink, FRAMES_TYPE, type LeftOut } from "../../protocol/api/export.js";
import type { AuditAction } from "../../protocol/api/staff.js";
import { makeBackup } from "../database/backup.js";
import { type Database, DatabaseError } from "../database/database.js";
import { CONTENT_TYPES, exportFile } from "../export/export.js";
import { exportQuery } from "../export/request.js";
import { Selection } from "../export/selection.js";
import { sendDownload } from "../http/download.js";
import { pathWithTicket, type StaffCaller, staff, staffOrTicket } from "../http/guards.js";
import { route } from "../http/route.js";
import { audit } from "../store/audit.js";
import { isoTime } from "../time.js";

const BACKUP_TYPE = "application/vnd.sqlite3";

function fileName(nowS: number, extension: string, table = "measurements"): string {
  return `twomes-${table === "measurements" ? "" : `${table}-`}${isoTime(nowS).slice(0, 10)}.${extension}`;
}

function filtersOf({ url }: FastifyRequest): string {
  const parameters = new URL(url, "http://server").searchParams;
  parameters.delete("ticket");
  return parameters.toString();
}

/** A full disk must not keep the study from being rescued, so the log then takes the audit's entry. */
async function auditDownload(
  database: Database,
  { log }: FastifyRequest,
  caller: StaffCaller,
  action: AuditAction,
  detail?: string,
): Promise<void> {
  try {
    await database.transaction((transaction) => audit(transaction, caller, action, { detail }));
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    log.error({ staff: caller.name, action, cause: error.message }, "a download could not be noted in the audit");
  }
}

export const downloadRoutes = [
  route({
    method: "GET",
    url: "/admin/export",
    summary: "Stream a table of the study as CSV, JSON Lines, an Excel workbook or Parquet",
    guard: staffOrTicket("researcher"),
    query: exportQuery,
    answerTypes: [...Object.values(CONTENT_TYPES), FRAMES_TYPE],
    async handle({ caller, query, request, reply }, { database, nowS }) {
      const selection = await Selection.of(database, query);
      await auditDownload(database, request, caller, "exported", filtersOf(request));
      const leftOut: LeftOut = {};
      const name = fileName(nowS(), query.format, query.table);
      return sendDownload(reply, {
        name,
        type: CONTENT_TYPES[query.format],
        content: exportFile(selection, leftOut),
        leftOut,
      });
    },
  }),
  route({
    method: "POST",
    url: "/admin/export/link",
    summary: "A link to this export that works for a minute without a token",
    guard: staff("researcher"),
    query: exportQuery,
    answer: z.object({ path: z.string() }),
    async handle({ caller, query, request }, context): Promise<ExportLink> {
      await Selection.of(context.database, query);
      return { path: pathWithTicket("/admin/export", request, caller, context) };
    },
  }),
  route({
    method: "GET",
    url: "/admin/backup",
    summary: "The whole database at one instant, as an SQLite file",
    guard: staff(),
    answerTypes: [BACKUP_TYPE, FRAMES_TYPE],
    async handle({ caller, request, reply }, { database, nowS }) {
      await auditDownload(database, request, caller, "backed-up");
      return sendDownload(reply, {
        name: fileName(nowS(), "db"),
        type: BACKUP_TYPE,
        content: () => makeBackup(database, nowS()),
      });
    },
  }),
];

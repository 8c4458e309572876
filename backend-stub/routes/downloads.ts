import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { ExportLink } from "../../protocol/api/admin.js";
import { makeBackup } from "../database/backup.js";
import { checkExportFilters, EXPORT_FORMATS, exportText } from "../export/export.js";
import { admin, type Guard } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import { exportQuery } from "../schemas/requests.js";
import { isSameSecret, sign } from "../security/tokens.js";
import { isoTime } from "../time.js";

const TICKET_LIFE_S = 60;

/** The request's filters in one spelling, and its ticket. */
function readQuery({ url }: FastifyRequest): { filters: string; ticket: string | null } {
  const parameters = new URL(url, "http://server").searchParams;
  const ticket = parameters.get("ticket");
  parameters.delete("ticket");
  return { filters: parameters.toString(), ticket };
}

/** Signed instead of stored, so that every server process takes it. */
function ticketFor(filters: string, expiresAtS: number, adminToken: string): string {
  return `${expiresAtS}.${sign(adminToken, `export ${expiresAtS} ${filters}`)}`;
}

const adminOrTicket: Guard<void> = {
  tokenKind: "admin",
  admit(request, context) {
    const { filters, ticket } = readQuery(request);
    if (ticket === null) return admin.admit(request, context);
    const expiresAtS = Number.parseInt(ticket, 10);
    if (expiresAtS >= context.nowS() && isSameSecret(ticket, ticketFor(filters, expiresAtS, context.adminToken)))
      return;
    throw new Refused(401, "This download link has expired or was changed. Ask for a new one");
  },
};

function offerAsFile(reply: FastifyReply, contentType: string, extension: string, nowS: number): void {
  const disposition = `attachment; filename="twomes-${isoTime(nowS).slice(0, 10)}.${extension}"`;
  reply.type(contentType).headers({ "content-disposition": disposition, "cache-control": "no-store" });
}

export const downloadRoutes = [
  route({
    method: "GET",
    url: "/admin/export",
    summary: "Stream measurements as CSV or JSON Lines",
    guard: adminOrTicket,
    query: exportQuery,
    async handle({ query, reply }, { database, nowS }) {
      await checkExportFilters(database, query);
      offerAsFile(reply, EXPORT_FORMATS[query.format].contentType, query.format, nowS());
      return Readable.from(exportText(database, query), { objectMode: false });
    },
  }),
  route({
    method: "POST",
    url: "/admin/export/link",
    summary: "A link to this export that works for a minute without a token",
    guard: admin,
    query: exportQuery,
    async handle({ query, request }, { database, adminToken, nowS }): Promise<ExportLink> {
      await checkExportFilters(database, query);
      const { filters } = readQuery(request);
      const ticket = ticketFor(filters, nowS() + TICKET_LIFE_S, adminToken);
      return { path: `/admin/export?${filters}${filters && "&"}ticket=${ticket}` };
    },
  }),
  route({
    method: "GET",
    url: "/admin/backup",
    summary: "The whole database at one instant, as an SQLite file",
    guard: admin,
    async handle({ reply }, { database, nowS }) {
      const file = await makeBackup(database, nowS());
      offerAsFile(reply, "application/vnd.sqlite3", "db", nowS());
      reply.header("content-length", (await file.stat()).size);
      return file.createReadStream();
    },
  }),
];

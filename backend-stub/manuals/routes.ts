import * as z from "zod";
import {
  LANGUAGES,
  type Language,
  type Manual,
  type ManualSource,
  preferredLanguage,
} from "../../protocol/api/manuals.js";
import type { Database, Reader } from "../database/database.js";
import { anyone, type StaffCaller, staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import * as answers from "../schemas/answers.js";
import { storable } from "../schemas/fields.js";
import { deviceTypePath } from "../schemas/requests.js";
import { audit } from "../store/audit.js";
import { MAX_MANUAL_BODY_BYTES, manualProblem } from "./manual-problem.js";
import { toHtml } from "./markdown.js";
import { manualPage, PAGE_POLICY } from "./page.js";
import { shippedManual } from "./shipped.js";
import { ownManual, saveDisplayNames, saveManual, typeByName } from "./store.js";
import { deviceTypeBody } from "./type-texts.js";

const language = z.enum(LANGUAGES);
const manualPath = deviceTypePath.extend({ language });
const ownManuals = z.object({ languages: z.array(language) });
const displayName = storable(z.string().trim().min(1).max(200)).optional();

async function manualOf(reader: Reader, name: string, wanted: Language): Promise<Manual> {
  const own = await ownManual(reader, (await typeByName(reader, name)).id, wanted);
  return { language: own?.language ?? wanted, html: toHtml(own?.source ?? (await shippedManual(name, wanted))) };
}

function replaceManual(
  database: Database,
  caller: StaffCaller,
  path: z.output<typeof manualPath>,
  source?: ManualSource,
) {
  return database.transaction(async (transaction) => {
    const saved = await saveManual(transaction, (await typeByName(transaction, path.name)).id, path.language, source);
    const detail = `${path.name} ${path.language}${source ? "" : " removed"}`;
    await audit(transaction, caller, "manual-saved", { detail });
    return saved;
  });
}

export const manualRoutes = [
  route({
    method: "GET",
    url: "/manuals/:name",
    summary: "A device type's manual, as a page",
    guard: anyone,
    path: deviceTypePath,
    query: z.object({ language: language.optional() }),
    answerTypes: ["text/html"],
    async handle({ path: { name }, query, request, reply }, { database }) {
      const wanted = query.language ?? preferredLanguage(request.headers["accept-language"]?.split(/\s*,\s*/) ?? []);
      const title = deviceTypeBody(await typeByName(database, name)).display_names[wanted];
      const page = manualPage(title, wanted, await manualOf(database, name, wanted));
      reply.type("text/html; charset=utf-8");
      reply.headers({ "content-security-policy": PAGE_POLICY, "cache-control": "no-cache" });
      return page;
    },
  }),
  route({
    method: "GET",
    url: "/manuals/:name/:language",
    summary: "A device type's manual, for the installer",
    guard: anyone,
    path: manualPath,
    answer: z.object({ language, html: z.string() }),
    isCompressed: true,
    handle: ({ path }, { database }) => manualOf(database, path.name, path.language),
  }),
  route({
    method: "PUT",
    url: "/admin/device-types/:name/manuals/:language",
    summary: "Give a device type a manual of the study's own",
    guard: staff("researcher"),
    path: manualPath,
    body: z.object({ markdown: storable(z.string()), pictures: z.record(z.string(), z.string()).default({}) }),
    answer: ownManuals,
    maxBodyBytes: MAX_MANUAL_BODY_BYTES,
    async handle({ caller, path, body }, { database }) {
      const problem = manualProblem(body);
      if (problem) throw new Refused(400, problem);
      return replaceManual(database, caller, path, body);
    },
  }),
  route({
    method: "DELETE",
    url: "/admin/device-types/:name/manuals/:language",
    summary: "Remove a manual of the study's own",
    guard: staff("researcher"),
    path: manualPath,
    answer: ownManuals,
    handle: ({ caller, path }, { database }) => replaceManual(database, caller, path),
  }),
  route({
    method: "PUT",
    url: "/admin/device-types/:name/display-names",
    summary: "Name a device type in Dutch, in English or in both",
    guard: staff("researcher"),
    path: deviceTypePath,
    body: z.object({ nl: displayName, en: displayName }),
    answer: answers.deviceType,
    handle: ({ caller, path: { name }, body }, { database }) =>
      database.transaction(async (transaction) => {
        await saveDisplayNames(transaction, (await typeByName(transaction, name)).id, body);
        await audit(transaction, caller, "type-saved", { detail: name });
        return deviceTypeBody(await typeByName(transaction, name));
      }),
  }),
];

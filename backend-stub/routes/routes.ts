import * as z from "zod";
import type { ServerInfo } from "../../protocol/api/resident.js";
import { anyone } from "../http/guards.js";
import { type Route, route } from "../http/route.js";
import { manualRoutes } from "../manuals/routes.js";
import { isoTime } from "../time.js";
import { updateRoutes } from "../updates/routes.js";
import { accountRoutes } from "./accounts.js";
import { confirmHomeRoute } from "./confirm-home.js";
import { downloadRoutes } from "./downloads.js";
import { firmwareRoutes } from "./firmware.js";
import { fleetRoutes } from "./fleet.js";
import { helpdeskRoutes } from "./helpdesk.js";
import { residentRoutes } from "./resident.js";
import { staffRoutes } from "./staff.js";

const publicRoutes = [
  route({
    method: "GET",
    url: "/info",
    summary: "The server's time, the study's name, and whom a resident should ask",
    guard: anyone,
    answer: z.object({ server_time: z.string(), helpdesk: z.string().nullable(), study: z.string().nullable() }),
    handle: async (_, { nowS, helpdesk, study }): Promise<ServerInfo> => ({
      server_time: isoTime(nowS()),
      helpdesk: helpdesk ?? null,
      study: study ?? null,
    }),
  }),
  route({
    method: "GET",
    url: "/health",
    summary: "200 if the database takes a write, and 503 if not",
    guard: anyone,
    answer: z.object({ status: z.string() }),
    isFrequent: true,
    async handle(_, { database, nowS }) {
      // A full disk can still be read.
      const sql =
        "INSERT INTO setting VALUES ('health_probe', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value";
      await database.transaction((transaction) => transaction.run(sql, [isoTime(nowS())]));
      return { status: "ok" };
    },
  }),
  route({
    method: "GET",
    url: "/openapi.json",
    summary: "This description",
    guard: anyone,
    answer: z.looseObject({}),
    handle: async ({ request }) => ({ ...request.server.swagger() }),
  }),
];

export const ROUTES: Route[] = [
  ...accountRoutes,
  ...fleetRoutes,
  ...helpdeskRoutes,
  ...staffRoutes,
  confirmHomeRoute,
  ...residentRoutes,
  ...manualRoutes,
  ...firmwareRoutes,
  ...updateRoutes,
  ...downloadRoutes,
  ...publicRoutes,
];

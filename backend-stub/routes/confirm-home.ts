import * as z from "zod";
import type { ConfirmedHome } from "../../protocol/api/admin.js";
import { staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { optional, pseudonym, time } from "../schemas/fields.js";
import { devicePath } from "../schemas/requests.js";
import { audit } from "../store/audit.js";
import { confirmHome } from "../store/confirm-home.js";

export const confirmHomeRoute = route({
  method: "POST",
  url: "/admin/devices/:name/confirmation",
  summary: "Name the home of a device that was flagged after a restore, and file what was held",
  guard: staff("helpdesk", "researcher"),
  path: devicePath,
  body: z.object({ pseudonym, since: optional(time) }),
  answer: z.object({ name: z.string(), pseudonym: z.int(), measurements: z.int() }) satisfies z.ZodType<ConfirmedHome>,
  handle: ({ caller, path: { name }, body }, { database, nowS }) =>
    database.transaction(async (transaction) => {
      const confirmed = await confirmHome(transaction, { name, pseudonym: body.pseudonym, sinceS: body.since }, nowS());
      await audit(transaction, caller, "device-confirmed", { pseudonym: body.pseudonym, device: name });
      return confirmed;
    }),
});

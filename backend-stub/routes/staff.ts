import { staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { auditQuery, staffPath, staffRequest } from "../schemas/requests.js";
import * as answers from "../schemas/staff-answers.js";
import { audit, readAudit } from "../store/audit.js";
import { addStaff, listStaff, removeStaff } from "../store/staff.js";

export const staffRoutes = [
  route({
    method: "GET",
    url: "/admin/me",
    summary: "Whose token this is",
    guard: staff("helpdesk", "researcher"),
    answer: answers.staffIdentity,
    handle: async ({ caller: { name, role } }) => ({ name, role }),
  }),
  route({
    method: "GET",
    url: "/admin/staff",
    summary: "List the staff",
    guard: staff(),
    answer: answers.staffMembers,
    handle: (_, { database }) => listStaff(database),
  }),
  route({
    method: "POST",
    url: "/admin/staff",
    summary: "Give a member of staff a token of their own",
    guard: staff(),
    body: staffRequest,
    answer: answers.newStaffMember,
    handle: ({ caller, body }, { database }) =>
      database.transaction(async (transaction) => {
        const member = await addStaff(transaction, body, caller.atS);
        await audit(transaction, caller, "staff-added", { detail: `${member.name} (${member.role})` });
        return member;
      }),
  }),
  route({
    method: "DELETE",
    url: "/admin/staff/:name",
    summary: "End a member of staff's token",
    guard: staff(),
    path: staffPath,
    answer: answers.staffIdentity,
    handle: ({ caller, path }, { database }) =>
      database.transaction(async (transaction) => {
        const member = await removeStaff(transaction, path.name);
        await audit(transaction, caller, "staff-removed", { detail: `${member.name} (${member.role})` });
        return member;
      }),
  }),
  route({
    method: "GET",
    url: "/admin/audit",
    summary: "Who did what and when, oldest first, a page at a time",
    guard: staff(),
    query: auditQuery,
    answer: answers.auditEntries,
    handle: ({ query }, { database }) => readAudit(database, query),
  }),
];

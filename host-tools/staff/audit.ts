import type { AuditAction, AuditEntry } from "../../protocol/api/staff.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { minuteText, textTable } from "../cli/text-table.js";

interface AuditOptions extends AdminOptions {
  staff?: string;
  action?: AuditAction;
  pseudonym?: number;
  device?: string;
  from?: string;
}

function isWanted(entry: AuditEntry, { staff = entry.staff, from = "", ...wanted }: AuditOptions): boolean {
  return (
    entry.time >= from &&
    entry.staff.toLowerCase() === staff.normalize().toLowerCase() &&
    (["action", "pseudonym", "device"] as const).every((key) => (wanted[key] ?? entry[key]) === entry[key])
  );
}

export async function showAudit(options: AuditOptions, output: Output): Promise<void> {
  const admin = adminClientFor(options);
  const entries: AuditEntry[] = [];
  for (let page = await admin.readAudit(); page.length > 0; page = await admin.readAudit({ after: page.at(-1)?.id })) {
    entries.push(...page.filter((entry) => isWanted(entry, options)));
  }
  if (output.isJson) return output.result(entries);
  const rows = entries.map(({ time, staff, role, action, pseudonym, device, detail }) => [
    minuteText(time),
    staff,
    role,
    action,
    pseudonym,
    device,
    detail,
  ]);
  const header = ["TIME (UTC)", "WHO", "ROLE", "ACTION", "HOME", "DEVICE", "DETAIL"];
  output.say(rows.length > 0 ? textTable(header, rows) : "No entries.");
}

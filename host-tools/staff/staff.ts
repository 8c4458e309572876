import type { Role } from "../../protocol/api/staff.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { minuteText, textTable } from "../cli/text-table.js";

export async function addStaff(options: AdminOptions & { role: Role }, output: Output, name: string): Promise<void> {
  const admin = adminClientFor(options);
  const member = await admin.addStaff({ name, role: options.role });
  output.say(`Added ${member.name} as ${member.role}. The token is shown only now.`);
  if (!output.isJson) output.say(`\n  ${member.token}\n`);
  output.say(`It signs in at ${admin.url}/fleet, and commands take it from TWOMES_ADMIN_TOKEN.`);
  output.result(member);
}

export async function listStaff(options: AdminOptions, output: Output): Promise<void> {
  const members = await adminClientFor(options).listStaff();
  if (output.isJson) return output.result(members);
  const rows = members.map(({ name, role, created_on }) => [name, role, minuteText(created_on)]);
  const table = textTable(["NAME", "ROLE", "ADDED (UTC)"], rows);
  output.say(rows.length > 0 ? table : "No staff yet. Add someone with `twomes staff add NAME --role ROLE`.");
}

export async function removeStaff(options: AdminOptions, output: Output, name: string): Promise<void> {
  const member = await adminClientFor(options).removeStaff(name);
  output.say(`Removed ${member.name}. Their token no longer works.`);
  output.result(member);
}

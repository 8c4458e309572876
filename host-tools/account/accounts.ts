import type { Invitation } from "../../protocol/api/v1.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { minuteText, textTable } from "../cli/text-table.js";

interface CreateOptions extends AdminOptions {
  pseudonym?: number;
  latitude?: number;
  longitude?: number;
  timezone?: string;
}

export async function createAccount(options: CreateOptions, output: Output): Promise<void> {
  const { pseudonym, latitude, longitude, timezone } = options;
  if ((latitude === undefined) !== (longitude === undefined)) {
    throw new UsageError("Give --latitude and --longitude together.");
  }
  const location = latitude === undefined || longitude === undefined ? undefined : { latitude, longitude };
  showInvitation(await adminClientFor(options).createAccount({ pseudonym, location, tz_name: timezone }), output);
}

export async function invite(options: AdminOptions, output: Output, pseudonym: string): Promise<void> {
  showInvitation(await adminClientFor(options).newInvitation(Number(pseudonym)), output);
}

function showInvitation(invitation: Invitation, output: Output): void {
  output.say(`Pseudonym   ${invitation.pseudonym}`);
  // The original server has no page of its own, and its invitations do not expire.
  output.say(`Invitation  ${invitation.invitation_url ?? invitation.firebase_url}`);
  if (invitation.expires_on) output.say(`Expires     ${minuteText(invitation.expires_on)} UTC`);
  output.result(invitation);
}

export async function listAccounts(options: AdminOptions, output: Output): Promise<void> {
  const accounts = await adminClientFor(options).listAccounts();
  if (output.isJson) return output.result(accounts);
  const rows = accounts.map((account) => [
    account.pseudonym,
    account.state,
    minuteText(account.invitation_expires_on),
    account.tz_name,
    account.devices.join(" ") || null,
  ]);
  const header = ["PSEUDONYM", "STATE", "INVITATION EXPIRES (UTC)", "TIME ZONE", "DEVICES"];
  output.say(rows.length > 0 ? textTable(header, rows) : "No accounts yet. Make one with `twomes account create`.");
}

export async function eraseAccount(
  options: AdminOptions & { yes?: boolean },
  output: Output,
  pseudonym: string,
): Promise<void> {
  if (!options.yes) {
    throw new UsageError(`This erases account ${pseudonym} and all its measurements, for good. Add --yes to do it.`);
  }
  const admin = adminClientFor(options);
  output.note(`Erasing ${pseudonym}…`);
  const erased = await admin.eraseAccount(Number(pseudonym));
  output.say(`Erased account ${pseudonym}. Measurements erased: ${erased.measurements}.`);
  if (erased.devices.length > 0) output.say(`Now in no home: ${erased.devices.join(", ")}.`);
  output.say("Earlier backups and exports still hold its data.");
  output.result(erased);
}

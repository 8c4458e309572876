import type { AccountUpdate, Day } from "../../protocol/api/helpdesk.js";
import type { Invitation } from "../../protocol/api/v1.js";
import { TwomesError } from "../../protocol/errors.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { minuteText, textTable } from "../cli/text-table.js";

interface PlaceOptions extends AdminOptions {
  latitude?: number;
  longitude?: number;
  timezone?: string;
}

interface InviteOptions extends AdminOptions {
  lastDay?: Day;
}

function placeOf({ latitude, longitude, timezone }: PlaceOptions): AccountUpdate {
  if (latitude !== undefined && longitude !== undefined)
    return { location: { latitude, longitude }, tz_name: timezone };
  if (latitude !== longitude) throw new UsageError("Give --latitude and --longitude together.");
  return { tz_name: timezone };
}

export async function createAccount(
  options: PlaceOptions & InviteOptions & { pseudonym?: number },
  output: Output,
): Promise<void> {
  const request = { pseudonym: options.pseudonym, ...placeOf(options), last_day: options.lastDay };
  showInvitation(await adminClientFor(options).createAccount(request), options, output);
}

export async function updateAccount(options: PlaceOptions, output: Output, pseudonym: string): Promise<void> {
  const update = placeOf(options);
  if (!update.location && !update.tz_name) throw new UsageError("Give --latitude and --longitude, or --timezone.");
  const account = await adminClientFor(options).updateAccount(Number(pseudonym), update);
  const { latitude, longitude } = account.location;
  output.say(`Home ${pseudonym} is at latitude ${latitude}, longitude ${longitude}, in the zone ${account.tz_name}.`);
  output.result(account);
}

export async function invite(options: InviteOptions, output: Output, pseudonym: string): Promise<void> {
  showInvitation(await adminClientFor(options).newInvitation(Number(pseudonym), options.lastDay), options, output);
}

function showInvitation(invitation: Invitation, { lastDay }: InviteOptions, output: Output): void {
  output.say(`Pseudonym   ${invitation.pseudonym}`);
  // The original server has no page of its own, and its invitations do not expire.
  output.say(`Invitation  ${invitation.invitation_url ?? invitation.firebase_url}`);
  if (invitation.expires_on) output.say(`Expires     ${minuteText(invitation.expires_on)} UTC`);
  if (lastDay && invitation.expires_on < lastDay) {
    output.note(`This server is too old for --last-day: the link ends before ${lastDay}.`);
  }
  output.result(invitation);
}

export async function mute(options: AdminOptions & { until: Day }, output: Output, pseudonym: string): Promise<void> {
  const muted = await adminClientFor(options).muteHome(Number(pseudonym), options.until);
  output.say(`Alerts leave out home ${pseudonym} up to and including ${options.until}.`);
  output.result(muted);
}

export async function unmute(options: AdminOptions, output: Output, pseudonym: string): Promise<void> {
  const unmuted = await adminClientFor(options).unmuteHome(Number(pseudonym));
  output.say(`Alerts name home ${pseudonym} again.`);
  output.result(unmuted);
}

export async function defineSet(
  options: AdminOptions & { devices?: string[]; none?: boolean },
  output: Output,
  pseudonym: string,
): Promise<void> {
  if (!options.devices && !options.none) throw new UsageError("Give the set with --devices NAMES, or --none.");
  const set = { pseudonym: Number(pseudonym), devices: [...new Set(options.devices)] };
  const { unknown_homes, unknown_devices } = await adminClientFor(options).saveSets([set]);
  if (unknown_homes.length > 0) throw new TwomesError("not-found", `Account ${pseudonym} not found`);
  if (unknown_devices.length > 0) output.note(`Not registered yet, or mistyped: ${unknown_devices.join(", ")}.`);
  output.say(`Home ${pseudonym} ${options.none ? "has no set" : `gets ${set.devices.join(", ")}`}.`);
  output.result(set);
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

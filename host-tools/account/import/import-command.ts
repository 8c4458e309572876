import { join, parse, resolve } from "node:path";
import type { AdminClient } from "../../../client/api/admin-client.js";
import { messageOf, TwomesError } from "../../../protocol/errors.js";
import { adminClientFor } from "../../cli/admin.js";
import { type Output, UsageError } from "../../cli/command.js";
import { minuteText } from "../../cli/text-table.js";
import type { TableOptions } from "../../tables/column-options.js";
import { counted } from "../../tables/counted.js";
import { checkImport } from "./check-import.js";
import type { ImportStart } from "./home-matcher.js";
import { type Home, readHomesFile } from "./homes-file.js";
import { type ImportedAccount, importAccounts } from "./import-accounts.js";
import { InvitationList } from "./invitation-list.js";

export interface ImportOptions extends TableOptions {
  readonly api?: string;
  readonly out?: string;
  readonly lastDay?: string;
  readonly dryRun?: boolean;
}

const PROGRESS_EVERY = 100;

function listPathFor(file: string, { out }: ImportOptions): string {
  const { dir, name } = parse(file);
  if (out && /\.(xlsx?|ods)$/i.test(out)) throw new UsageError("The list is a CSV file. End --out in .csv.");
  return resolve(out ?? join(dir, `${name}.invitations.csv`));
}

function showHomes(homes: readonly Home[], output: Output): void {
  for (const { row, request } of homes) {
    const { pseudonym = "to be drawn", location, tz_name = "default time zone" } = request;
    const place = location ? `${location.latitude} ${location.longitude}` : "default location";
    output.say(`Row ${row.number}: pseudonym ${pseudonym}, ${place}, ${tz_name}`);
  }
  output.say(`${counted(homes.length, "home")}, and no problems. Nothing was created.`);
  output.result(homes.map(({ row, request }) => ({ ...request, row: row.number })));
}

function showOutcome(answers: readonly ImportedAccount[], listPath: string, output: Output): void {
  const createdCount = answers.filter(({ created }) => created).length;
  const activeCount = answers.filter(({ invitation_url }) => !invitation_url).length;
  output.say(`Created ${counted(createdCount, "account")}; ${answers.length - createdCount} existed already.`);
  if (activeCount > 0)
    output.say(`In use by a resident, and so in need of no link: ${counted(activeCount, "account")}.`);
  const [first, ...later] = [
    ...new Set(answers.flatMap(({ expires_on }) => (expires_on ? minuteText(expires_on) : []))),
  ].sort();
  if (first) {
    const when = later.length > 0 ? `between ${first} and ${later.at(-1)}` : `at ${first}`;
    output.say(`The links end ${when} UTC. If the boxes may arrive later, run this again with --last-day.`);
  }
  output.say(`The helpdesk's list is ${listPath}`);
  output.say("Each link in it opens a home's account. Hand it over as you would passwords.");
  output.result(answers);
}

/** A second group of homes in a file of the same name would share the first group's accounts. */
function warnOfRecognised(answers: readonly ImportedAccount[], homes: readonly Home[], output: Output): void {
  const unnamedRows = new Set(homes.filter(({ request }) => !request.pseudonym).map(({ row }) => row.number));
  const count = answers.filter(({ row, created }) => !created && unnamedRows.has(row)).length;
  if (count === 0) return;
  output.note(
    `Recognised ${counted(count, "row")} without a pseudonym from an earlier import of a file with this name. ` +
      "If this file holds other homes, rename it and import it again before you mail any link.",
  );
}

async function importWithProgress(start: ImportStart, client: AdminClient, output: Output): Promise<ImportedAccount[]> {
  const total = counted(start.homes.length, "home");
  let doneCount = 0;
  try {
    return await importAccounts(start, client, () => {
      if (++doneCount % PROGRESS_EVERY === 0) output.note(`${doneCount} of ${total} done…`);
    });
  } catch (error) {
    const state = `Stopped after ${doneCount} of ${total}. Nothing is lost: run this again to finish.`;
    throw new TwomesError("import-stopped", `${messageOf(error)}\n${state}`, { cause: error });
  }
}

export async function importCommand(options: ImportOptions, output: Output, file: string): Promise<void> {
  const client = options.dryRun ? undefined : adminClientFor(options);
  const listPath = listPathFor(file, options);
  const { homes, table } = await readHomesFile(file, options);
  for (const note of table.notes) output.note(note);
  if (!client) return showHomes(homes, output);

  const start = {
    file,
    homes,
    list: new InvitationList(listPath),
    accounts: await client.listAccounts(),
    lastDay: options.lastDay,
  };
  for (const note of checkImport(start, table)) output.note(note);
  const answers = await importWithProgress(start, client, output);
  warnOfRecognised(answers, homes, output);
  showOutcome(answers, listPath, output);
}

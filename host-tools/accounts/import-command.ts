import { join, parse, resolve } from "node:path";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { type Output, UsageError } from "../cli/command.js";
import { adminClientFor } from "../server/admin.js";
import { counted } from "../tables/counted.js";
import { type Home, readHomesFile } from "./homes-file.js";
import { type ImportedAccount, importAccounts } from "./import-accounts.js";
import { ImportKeys } from "./import-keys.js";
import { planImport } from "./import-plan.js";
import { InvitationList } from "./invitation-list.js";

export interface ImportOptions {
  readonly api?: string;
  readonly out?: string;
  readonly sheet?: string;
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
  output.say(`The helpdesk's list is ${listPath}`);
  output.say("Each link in it opens a home's account. Hand it over as you would passwords.");
  output.result(answers);
}

export async function importCommand(options: ImportOptions, output: Output, file: string): Promise<void> {
  const client = options.dryRun ? undefined : adminClientFor(options);
  const listPath = listPathFor(file, options);
  const { homes, table } = await readHomesFile(file, options.sheet);
  const showNotes = () => {
    for (const note of table.notes) output.note(note);
  };
  if (!client) {
    showNotes();
    return showHomes(homes, output);
  }

  const list = new InvitationList(listPath);
  const keys = new ImportKeys(file);
  const plan = planImport({ homes, table }, keys, list, await client.listAccounts());
  showNotes();
  let doneCount = 0;
  const onProgress = (count: number) => {
    doneCount = count;
    if (count % PROGRESS_EVERY === 0) output.note(`${count} of ${homes.length} homes done…`);
  };
  try {
    showOutcome(await importAccounts(plan, { client, list, keys, onProgress }), listPath, output);
  } catch (error) {
    const state = `Stopped after ${doneCount} of ${counted(homes.length, "home")}. Nothing is lost: run this again to finish.`;
    throw new TwomesError("import-stopped", `${messageOf(error)}\n${state}`, { cause: error });
  }
}

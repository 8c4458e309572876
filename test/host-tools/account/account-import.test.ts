import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startServer } from "../../../backend-stub/server.js";
import { AdminClient } from "../../../client/api/admin-client.js";
import { importCommand } from "../../../host-tools/account/import/import-command.js";
import { InvitationList } from "../../../host-tools/account/import/invitation-list.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";
import { fileWith, fixture, recordedOutput } from "../tables/support.js";

const DAY_MS = 86_400_000;
const HOMES = `name,address,pseudonym,latitude,longitude
Jansen,Kerkweg 2,,,
Bakker,Laan 3,812345,52.50655,6.09961
Visser,Dijk 4,,,
Smit,Plein 5,,53.2194,6.5665
`;

async function startStudy(text = HOMES) {
  const clock = { aheadMs: 0 };
  const server = await startServer({ nowMs: () => Date.now() + clock.aheadMs, invitationDays: 14 });
  vi.stubEnv("TWOMES_ADMIN_TOKEN", server.adminToken);
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
    await server.close();
  });
  const folder = scratchFolder();
  const file = fileWith(text, "homes.csv", folder);
  const listPath = join(folder, "homes.invitations.csv");
  const admin = new AdminClient(server.url, server.adminToken);
  const redeem = (link: string) =>
    fetch(`${server.url}/account/activate`, {
      method: "POST",
      body: JSON.stringify({ activation_token: link.split("#")[1] }),
    });
  return {
    server,
    admin,
    clock,
    folder,
    file,
    listPath,
    redeem,
    list: () => parse(readFileSync(listPath), { columns: true }),
    pseudonyms: async () => (await admin.listAccounts()).map(({ pseudonym }) => pseudonym),
    works: async (link: string) => (await redeem(link)).ok,
    async run(options = {}, path = file) {
      const { printed, output } = recordedOutput();
      await importCommand({ api: server.url, ...options }, output, path);
      return printed;
    },
  };
}

const pseudonymsOf = (rows) => rows.map(({ pseudonym }) => Number(pseudonym));

/** The server acts on this request for an account, but its answer never arrives. */
function loseAnswer(number: number) {
  const ensure = AdminClient.prototype.ensureAccount;
  let count = 0;
  vi.spyOn(AdminClient.prototype, "ensureAccount").mockImplementation(async function (body) {
    const answer = await ensure.call(this, body);
    if (++count === number) throw new Error("The connection broke.");
    return answer;
  });
}

describe("twomes account import", () => {
  it("makes the accounts and a private list of links that work, and keeps no name", async () => {
    const study = await startStudy();
    const env = { TWOMES_API: study.server.url, TWOMES_ADMIN_TOKEN: study.server.adminToken };
    const { status, stdout, stderr } = await runTwomes(["account", "import", "homes.csv", "--json"], {
      cwd: study.folder,
      env,
    });
    expect(status, stderr).toBe(0);
    const answers = JSON.parse(stdout);
    expect(answers.map(({ row }) => row)).toEqual([2, 3, 4, 5]);
    expect(answers[1]).toMatchObject({ id: expect.any(Number), pseudonym: 812345, firebase_url: expect.any(String) });
    expect(study.list()).toMatchObject(
      answers.map(({ pseudonym, invitation_url, row }) => ({
        pseudonym: `${pseudonym}`,
        invitation_url,
        row: `${row}`,
      })),
    );
    for (const { invitation_url } of study.list()) expect(await study.works(invitation_url)).toBe(true);
    const accounts = await study.admin.listAccounts();
    expect(accounts).toHaveLength(4);
    expect(accounts.find(({ pseudonym }) => pseudonym === answers[3].pseudonym).location).toEqual({
      latitude: 53.22,
      longitude: 6.57,
    });
    expect(statSync(study.listPath).mode & 0o777).toBe(0o600);
    expect(readdirSync(study.folder).sort()).toEqual(["homes.csv", "homes.invitations.csv"]);
    expect(stdout + stderr + readFileSync(study.listPath, "utf8")).not.toMatch(/Jansen|Bakker|Visser|Kerkweg/);
    expect(stderr).not.toContain(answers[0].activation_token);
  });

  it("shows with --dry-run how a file is read, without a server", async () => {
    const { status, stdout } = await runTwomes([
      "account",
      "import",
      fixture("two-tables.xlsx"),
      "--sheet",
      "Wave 2",
      "--dry-run",
    ]);
    expect([status, stdout]).toEqual([0, expect.stringContaining("Row 2: pseudonym 822222, default location")]);
  });

  it("creates nothing if the last row is wrong, or if the list cannot be written", async () => {
    const study = await startStudy(`${HOMES}Mulder,Hof 6,912345,,\n`);
    await expect(study.run()).rejects.toThrow("Row 6");
    expect(existsSync(study.listPath)).toBe(false);
    writeFileSync(study.file, HOMES);
    await expect(study.run({ out: join(study.file, "list.csv") })).rejects.toThrow("Cannot write");
    expect(await study.pseudonyms()).toEqual([]);
  });

  it("changes nothing on a rerun, and adds only the new homes of a longer file", async () => {
    const study = await startStudy();
    const first = (await study.run()).result;
    const list = readFileSync(study.listPath, "utf8");
    const again = await study.run();
    expect(again.text).toContain("Created 0 accounts; 4 existed already");
    expect(first.map((answer) => ({ ...answer, created: false }))).toMatchObject(again.result);
    expect(readFileSync(study.listPath, "utf8")).toBe(list);
    appendFileSync(study.file, "Mulder,Hof 6,,,\n");
    expect((await study.run()).result.map(({ created }) => created)).toEqual([false, false, false, false, true]);
    expect(readFileSync(study.listPath, "utf8").startsWith(list)).toBe(true);
    expect(await study.pseudonyms()).toHaveLength(5);
  });

  it.each([1, 2, 3, 4])("finishes the job after answer %i was lost", async (number) => {
    const study = await startStudy();
    loseAnswer(number);
    await expect(study.run()).rejects.toThrow(`Stopped after ${number - 1} of 4 homes`);
    const saved = study.list();
    expect(saved).toHaveLength(number - 1);
    appendFileSync(study.listPath, "8123");
    await study.run();
    expect(study.list()).toEqual(expect.arrayContaining(saved));
    expect(pseudonymsOf(study.list()).sort()).toEqual(await study.pseudonyms());
    expect(study.list()).toHaveLength(4);
    for (const { invitation_url } of study.list()) expect(await study.works(invitation_url)).toBe(true);
  });

  it("asks for given pseudonyms before any is drawn", async () => {
    const study = await startStudy();
    loseAnswer(1);
    await study.run().catch(() => undefined);
    expect(await study.pseudonyms()).toEqual([812345]);
  });

  it("makes a lost list again, for the same accounts, and the links that were sent still work", async () => {
    const study = await startStudy();
    await study.run();
    const sent = study.list();
    rmSync(study.listPath);
    const { text } = await study.run({ out: study.listPath }, fileWith(HOMES.replaceAll(",", "\t"), "Homes.tsv"));
    expect(text).toContain("Recognised 3 rows without a pseudonym");
    expect(pseudonymsOf(study.list())).toEqual(pseudonymsOf(sent));
    for (const { invitation_url } of [...sent, ...study.list()]) expect(await study.works(invitation_url)).toBe(true);
  });

  it("takes the homes of another file for other homes", async () => {
    const study = await startStudy("name,pseudonym\nJansen,\n");
    await study.run();
    await study.run({ out: study.listPath }, fileWith("name,pseudonym\nBakker,\n", "wave-2.csv"));
    expect(new Set(pseudonymsOf(study.list())).size).toBe(2);
  });

  it.each([true, false])(
    "gives a new home its own account once drawn pseudonyms are copied back (list kept: %s)",
    async (isKept) => {
      const study = await startStudy("name,pseudonym\nJansen,\n");
      const [drawn] = pseudonymsOf((await study.run()).result);
      writeFileSync(study.file, `name,pseudonym\nJansen,${drawn}\nBakker,\nVisser,\n`);
      if (!isKept) rmSync(study.listPath);
      const { result } = await study.run();
      expect(result).toMatchObject([{ pseudonym: drawn, created: false }, { created: true }, { created: true }]);
      expect(pseudonymsOf((await study.run()).result)).toEqual(pseudonymsOf(result));
      expect(await study.pseudonyms()).toHaveLength(3);
    },
  );

  it("renews links that expired unused, and gives none to a home that is using its account", async () => {
    const study = await startStudy("pseudonym\n811111\n822222\n");
    const [used, unused] = (await study.run()).result;
    const { session_token } = await (await study.redeem(used.invitation_url)).json();
    await fetch(`${study.server.url}/device/TWOMES-000001`, { headers: { authorization: `Bearer ${session_token}` } });
    study.clock.aheadMs = 15 * DAY_MS;
    expect(await study.works(unused.invitation_url)).toBe(false);
    const { result } = await study.run();
    expect(result[0]).toMatchObject({ pseudonym: 811111, invitation_url: null });
    expect(pseudonymsOf(study.list())).toEqual([811111, 822222]);
    expect(await study.works(study.list()[1].invitation_url)).toBe(true);
  });

  it.each([
    [
      "removed",
      (_drawn) => HOMES.replace("Jansen,Kerkweg 2,,,\n", ""),
      /was drawn for row 4, which has since been changed or removed/,
    ],
    ["moved to another place", (_drawn) => HOMES.replace("53.2194", "51.2194"), /Row 5: \d+ was drawn for row 5/],
    ["robbed of its pseudonym", (drawn) => `${HOMES}Mulder,Hof 6,${drawn},,\n`, /Row 6: \d+ was drawn for row 2/],
  ])("stops when a home without a pseudonym is %s", async (_title, edit, message) => {
    const study = await startStudy();
    const [drawn] = pseudonymsOf((await study.run()).result);
    writeFileSync(study.file, edit(drawn));
    await expect(study.run()).rejects.toThrow(message);
    expect(await study.pseudonyms()).toHaveLength(4);
  });

  it("invites nobody to an account that seems to be another home's", async () => {
    const study = await startStudy();
    await study.admin.createAccount({ pseudonym: 812345, location: { latitude: 48.85, longitude: 2.35 } });
    await expect(study.run()).rejects.toThrow("Row 3: 812345 exists with another location");
    expect(await study.pseudonyms()).toEqual([812345]);
  });

  it("says that a corrected location is not applied", async () => {
    const study = await startStudy();
    await study.run();
    writeFileSync(study.file, HOMES.replace("52.50655", "51.5"));
    expect((await study.run()).text).toMatch(/Row 3: .* which an import does not change/);
  });

  it("does not bring back an account that was erased", async () => {
    const study = await startStudy();
    await study.run();
    await study.admin.eraseAccount(812345);
    await expect(study.run()).rejects.toThrow(/Row 3: .* has 812345, but the server does not/);
  });

  it.each([
    ["without its last line end", (text) => text.trimEnd()],
    [
      "with semicolons, local dates and another encoding",
      (text) => Buffer.from(`\uFEFF${asDutchExcel(text)}`, "utf16le"),
    ],
    ["with a separator hint and tabs", (text) => `sep=\t\r\n${asDutchExcel(text).replaceAll(";", "\t")}`],
    ["with each line in one cell", (text) => text.replace(/.+/g, '"$&";;')],
  ])("reads its list %s, and leaves it as it is", async (_title, saved) => {
    const study = await startStudy(HOMES);
    const first = (await study.run()).result;
    writeFileSync(study.listPath, saved(readFileSync(study.listPath, "utf8")));
    const bytes = readFileSync(study.listPath);
    const links = (answers) => answers.map(({ invitation_url, expires_on }) => [invitation_url, expires_on]);
    expect(links((await study.run()).result)).toEqual(links(first));
    expect(readFileSync(study.listPath)).toEqual(bytes);
  });

  it("says when the links end, and renews those that end before the last day", async () => {
    const study = await startStudy(HOMES);
    expect((await study.run()).text).toMatch(/The links end .*\d{4}-\d\d-\d\d/);
    const lastDay = `${new Date().getFullYear() + 2}-01-31`;
    await study.run({ lastDay });
    expect(study.list().map(({ expires_on }) => expires_on.slice(0, 7) >= lastDay.slice(0, 7))).not.toContain(false);
    const list = study.list();
    await study.run({ lastDay });
    expect(study.list()).toEqual(list);
  });

  it("leaves alone a list that was edited, the imported file and a folder", async () => {
    const study = await startStudy();
    await study.run();
    const edited = readFileSync(study.listPath, "utf8").replace(/\n$/, ",mailed on Monday\n");
    writeFileSync(study.listPath, edited);
    mkdirSync(join(study.folder, "lists"));
    for (const out of [study.listPath, study.file, join(study.folder, "lists")]) {
      await expect(study.run({ out })).rejects.toThrow("is left alone");
    }
    expect([study.listPath, study.file].map((path) => readFileSync(path, "utf8"))).toEqual([edited, HOMES]);
  });
});

describe("the helpdesk's list", () => {
  it("opens as the first release wrote it", () => {
    const text =
      "pseudonym,invitation_url,expires_on,row,import_key\n812345,https://twomes.example/install#abc,2021-08-26T10:00:00+00:00,2,k1-2-1\n";
    expect(new InvitationList(fileWith(text)).entries).toEqual([
      {
        pseudonym: 812345,
        invitationUrl: "https://twomes.example/install#abc",
        expiresOn: "2021-08-26T10:00:00+00:00",
        row: 2,
        importKey: "k1-2-1",
      },
    ]);
  });

  it("stays text in a spreadsheet, whatever a server answers", () => {
    const list = new InvitationList(fileWith(""));
    list.add({ pseudonym: 812345, invitationUrl: "=1+1", expiresOn: "", row: 2, importKey: "" });
    expect(readFileSync(list.path, "utf8")).toBe("812345,'=1+1,,2,\n");
  });
});

function asDutchExcel(text) {
  const local = text.replace(/(\d{4})-(\d\d)-(\d\d)T(\d\d:\d\d)[^,]*/g, "$3-$2-$1 $4");
  return local
    .replaceAll(",", ";")
    .replace(/^(8\d\d)(\d{3});/gm, "$1.$2;")
    .replaceAll("\n", "\r\n");
}

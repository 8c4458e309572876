import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { get } from "node:https";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { AdminClient } from "../../client/api/admin-client.js";
import { serveAsProcess } from "../backend-stub/serve.js";
import { HOUR_S, START_S, startStudy, uploadBody } from "../backend-stub/study.js";
import { sendUndated } from "../backend-stub/suites/tables.js";
import { OPENSSL, selfSignedFiles } from "../support/certificate.js";
import { runTwomes, scratchFolder, startTwomes } from "../support/cli.js";
import { describeWithService } from "../support/requires.js";

async function studyWithCommands() {
  const study = await startStudy();
  const cwd = scratchFolder();
  const env = { TWOMES_API: study.url, TWOMES_ADMIN_TOKEN: study.server.adminToken };
  const run = (line) => runTwomes(line.split(" "), { cwd, env });
  return { study, cwd, run, json: async (line) => JSON.parse((await run(`${line} --json`)).stdout) };
}

describe("serve", () => {
  it("makes an admin token once, says where it is, and stops cleanly", async () => {
    const cwd = scratchFolder();
    const tokenFile = join(cwd, "twomes.db.admin-token");
    let token = "";
    for (const accounts of [1, 2]) {
      const server = startTwomes(["serve", "--port", "0"], { cwd });
      const [, url] = await server.waitFor(/Listening on (http:\/\/127\.0\.0\.1:\d+)\n.*admin-token\n/s);
      token ||= readFileSync(tokenFile, "utf8").trim();
      expect((await new AdminClient(url, token).createAccount()).id).toBe(accounts);
      server.child.kill("SIGTERM");
      const { status, stdout, stderr } = await server.ended;
      expect([status, stdout]).toEqual([0, expect.stringContaining(tokenFile)]);
      expect(stdout + stderr).not.toContain(token);
    }
    expect(statSync(tokenFile).mode & 0o777).toBe(0o600);
    expect(statSync(join(cwd, "twomes.db-wal"), { throwIfNoEntry: false })?.size ?? 0).toBe(0);
  });

  it("names the cure for a port that is taken", async () => {
    const port = Number(new URL((await startStudy()).url).port);
    await expect(startStudy({ port })).rejects.toThrow("choose another");
  });
});

describeWithService("serve with a certificate", OPENSSL, "install openssl", () => {
  it("speaks HTTPS, and on SIGHUP takes a renewed certificate but not half of one", async () => {
    const [{ cert, key }, renewed] = [selfSignedFiles(), selfSignedFiles()];
    const [oldRoot, newRoot] = [readFileSync(cert), readFileSync(renewed.cert)];
    const db = join(scratchFolder(), "study.db");
    const { url, child, waitFor } = await serveAsProcess(db, "--tls-cert", cert, "--tls-key", key);
    const statusTrusting = async (ca) =>
      (await once(get(`${url}/health`, { ca, agent: false }), "response"))[0].resume().statusCode;

    copyFileSync(renewed.cert, cert);
    child.kill("SIGHUP");
    await waitFor(/the old certificate stays in use/);
    expect(await statusTrusting(oldRoot)).toBe(200);

    copyFileSync(renewed.key, key);
    child.kill("SIGHUP");
    await waitFor(/Reloaded the certificate/);
    expect(await statusTrusting(newRoot)).toBe(200);
    await expect(statusTrusting(oldRoot)).rejects.toThrow("self-signed");
  });
});

describe("staff's commands", () => {
  it("create, list, invite and erase an account", async () => {
    const { study, run, json } = await studyWithCommands();
    const account = await json("account create --pseudonym 812345 --latitude 52,516 --longitude -6.08");
    expect(account.invitation_url).toBe(`${study.url}/install#${account.activation_token}`);
    expect(await study.admin.listAccounts()).toMatchObject([{ location: { latitude: 52.52, longitude: -6.08 } }]);
    expect((await run("account list")).stdout).toMatch(/^812345 +invited +2026-01-29 12:00 +Europe\/Amsterdam/m);
    expect((await run("account invite 812345")).stdout).toMatch(/install#[\w-]{43}\n/);
    expect(await run("account erase 812345")).toMatchObject({ status: 2, stderr: expect.stringContaining("--yes") });
    expect(await json("account erase 812345 --yes")).toEqual({ pseudonym: 812345, measurements: 0, devices: [] });
  });

  it("add a type, list and unlink its device, export and back up", async () => {
    const { study, cwd, run, json } = await studyWithCommands();
    await run(
      "device type add Wind-Meter --manual-url https://study.example/wind --property gust:m/s --property roomTemp",
    );
    expect((await run("device type list")).stdout).toContain("gust (m/s)");
    const device = await study.installDevice(await study.addHome({ pseudonym: 812345 }), "Wind-Meter");
    await device.upload(
      [
        [START_S, "-1.5"],
        [START_S + 1, "€\n"],
      ],
      "roomTemp",
    );
    study.clock.nowS += 3 * HOUR_S;

    expect((await run("device list --overdue")).stdout).toMatch(
      /^TWOMES-000001 +Wind-Meter +812345 +overdue +2026-01-15 12:00 +0\.0%/m,
    );
    expect(await json("device unlink twomes-000001")).toEqual({ name: device.name, pseudonym: 812345 });
    expect(await json("export --pseudonym 812345")).toMatchObject([{ value: "-1.5", unit: "°C" }, { value: "€\n" }]);
    await run("export --excel --zone home -o all.csv");
    expect(readFileSync(join(cwd, "all.csv"), "utf8")).toBe(`\ufeff${await study.exportedText({ zone: "home" })}`);
    await run("backup copy.db");
    expect(await run("backup copy.db")).toMatchObject({ status: 2 });
    expect(await (await startStudy({ db: join(cwd, "copy.db") })).exported()).toEqual(await study.exported());
  });

  it("export each table and format, and say on standard error what was left out", async () => {
    const { study, cwd, run } = await studyWithCommands();
    const device = await study.installDevice(await study.addHome({ pseudonym: 812345 }));
    await sendUndated(study, device, [
      [1, START_S - 900, START_S],
      [2, START_S - 900, START_S],
    ]);
    await device.send({
      ...uploadBody([
        [START_S, "1"],
        [400, "2"],
      ]),
      upload_time: 1000,
    });
    const flags = [
      "--device 000001",
      "--undated",
      "--set-aside",
      "--homes",
      "--wide --every 1h",
      "-o a.xlsx",
      "-o a.parquet",
    ];
    const [plain, undated, setAside, homes, wide] = await Promise.all(flags.map((flag) => run(`export ${flag}`)));

    expect(plain.stdout).toBe(await study.exportedText());
    expect(plain.stderr).toMatch(/^Left out: 2 undated samples.*--undated.\nLeft out: 1 value .*--set-aside.\n$/);
    expect(undated).toEqual({ status: 0, stdout: await study.exportedText({ table: "undated" }), stderr: "" });
    expect(setAside.stdout).toBe(await study.exportedText({ table: "set-aside" }));
    expect(homes.stdout).toBe(await study.exportedText({ table: "homes" }));
    expect(wide.stdout).toBe("pseudonym,time,heartbeat\n812345,2026-01-15T12:00:00+00:00,1\n");
    const start = (name) => readFileSync(join(cwd, name), "latin1").slice(0, 4);
    expect(readdirSync(cwd).map(start)).toEqual(["PAR1", "PK\x03\x04"]);
  });

  it.each([
    ["export --from yesterday", "from"],
    ["device unlink TWOMES-000001 --left-at noon", "left_at"],
    ["account create --timezone Mars/Olympus", "time zone"],
    ["export -o all.xls", ".xlsx"],
    ["export -o all.xlsx --format csv", "would not open"],
    ["export --format parquet --json", "-o"],
    ["export --wide --every 7m", "divides a day"],
    ["export --wide --homes", "cannot be used with"],
  ])("take `%s` for wrong usage", async (command, hint) => {
    const { study, cwd, run } = await studyWithCommands();
    await study.installDevice(await study.addHome());
    expect(await run(command)).toMatchObject({ status: 2, stderr: expect.stringContaining(hint) });
    expect(readdirSync(cwd)).toEqual([]);
  });

  it("leave no file behind when a download is cut short", async () => {
    const failing = createServer((_, response) => response.write("pseudonym\n", () => response.destroy())).listen(
      0,
      "127.0.0.1",
    );
    onTestFinished(() => void failing.close());
    await once(failing, "listening");
    const cwd = scratchFolder();
    const env = { TWOMES_API: `http://127.0.0.1:${failing.address().port}`, TWOMES_ADMIN_TOKEN: "any" };
    expect(await runTwomes(["export", "-o", "all.csv"], { cwd, env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("incomplete"),
    });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { DSMR5_VALUES, dsmr5 } from "../device/core/meters/telegrams.js";
import { runTwomes, scratchFolder, startTwomes } from "../support/cli.js";

async function startBoard(cwd: string, ...args: string[]) {
  const board = startTwomes(["sim", "board", "--state", "board", "--json", ...args], { cwd });
  return { ...board, ...JSON.parse((await board.waitFor(/^\{.*\n/))[0]) };
}

it("runs the journey as separate commands, and the board comes back as itself after its plug is pulled", async () => {
  const cwd = scratchFolder();
  const server = startTwomes(["serve", "--port", "0", "--db", "study.db", "--json"], { cwd });
  const wifi = ["--wifi", "Café 7:with: a colon"];
  const board = await startBoard(cwd, ...wifi);
  const served = JSON.parse((await server.waitFor(/^\{.*"url".*\n/))[0]);
  const adminToken = readFileSync(served.admin_token_file, "utf8").trim();
  const env = { TWOMES_API: served.url, TWOMES_ADMIN_TOKEN: adminToken, XDG_STATE_HOME: join(cwd, "state") };
  const twomes = async (...args: string[]) => {
    const { status, stdout, stderr } = await runTwomes(args, { cwd, env });
    expect(status, stderr).toBe(0);
    return stdout;
  };

  const account = JSON.parse(await twomes("account", "create", "--pseudonym", "812345", "--json"));
  const device = JSON.parse(await twomes("flash", "--port", board.serial, "--transport", "softap", "--json"));
  expect(device.name).toBe(board.default_name);
  await twomes(
    ...["install", "--invite", account.invitation_url, "--qr", device.qr, "--address", board.address],
    ...["--ssid", "Café 7", "--passphrase", "with: a colon"],
  );
  expect((await twomes("export")).trim().split(/\r?\n/)).toEqual([
    "pseudonym,device,property,time,value,unit",
    expect.stringMatching(new RegExp(`^812345,${device.name},heartbeat,\\d{4}-.*,1,$`)),
  ]);

  board.child.kill("SIGKILL");
  await board.ended;
  const again = await startBoard(cwd, ...wifi);
  expect(again.default_name).toBe(device.name);
  const [bootLine] = await again.waitFor(/\{"event":"boot".*/);
  expect(JSON.parse(bootLine)).toMatchObject({ name: device.name, provisioned: true });
  again.child.kill("SIGINT");
  expect((await again.ended).status).toBe(0);
});

it.each(["esp32s3", "esp32c3"])("flashes, installs and updates a virtual %s, which reads a capture", async (chip) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "meter.txt"), dsmr5());
  const board = await startBoard(cwd, "--chip", chip, "--p1", "meter.txt");
  const flags = ["hil", "--port", board.serial, "--type", "DSMR-P1-gateway", "--json"];
  const { status, stdout, stderr } = await runTwomes(flags, { cwd });
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ failed: 0, skipped: 0 });
  const log = readFileSync(join(cwd, "twomes-hil", "serial.log"), "utf8");
  expect(stderr).toContain(`Virtual ESP32-${chip.slice(-2).toUpperCase()},`);
  expect(log).toContain(`"property":"gMeterReadingSupply","value":"${DSMR5_VALUES.gMeterReadingSupply}"`);
});

it("gives a board the MAC that is asked for, and refuses what is none", async () => {
  const cwd = scratchFolder();
  expect((await startBoard(cwd, "--mac", "24:0A:C4:AB:CD:EF")).default_name).toBe("TWOMES-ABCDEF");
  const { status, stderr } = await runTwomes(["sim", "board", "--state", "other", "--mac", "24:0a"], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining("Give six bytes")]);
});

it("lets no second board use a state folder", async () => {
  const cwd = scratchFolder();
  const { child } = await startBoard(cwd);
  const { status, stderr } = await runTwomes(["sim", "board", "--state", "board"], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringContaining(`Another board (process ${child.pid}) is using`)]);
  expect(readdirSync(join(cwd, "board")).filter((file) => file.startsWith("running"))).toEqual([
    `running-${child.pid}`,
  ]);
});

it.each([
  ["--serial-port", "the serial port"],
  ["--http-port", "the SoftAP"],
])("says what to do when a board's %s is taken", async (option, part) => {
  const cwd = scratchFolder();
  const port = (await startBoard(cwd)).address.split(":")[1];
  const { status, stderr } = await runTwomes(["sim", "board", "--state", "other", option, port], { cwd });
  expect([status, stderr]).toEqual([
    1,
    `error: Cannot put ${part} on port ${port} (EADDRINUSE). Choose another port.\n`,
  ]);
});

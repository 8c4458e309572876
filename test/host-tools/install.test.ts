import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { stickerText } from "../../protocol/sticker.js";
import { serveBoardSerial } from "../../simulator/chip/rfc2217-server.js";
import { NorFlash } from "../../simulator/nor-flash.js";
import { realUplink } from "../../simulator/uplink.js";
import { VirtualBoard } from "../../simulator/virtual-board.js";
import { House, IDENTITY, ROUTER } from "../device/core/provisioning/support/house.js";
import { startStudy } from "../device/core/provisioning/support/study.js";
import { runTwomes, scratchFolder } from "../support/cli.js";

const SPEED = 5;
const TOKEN = "0123456789abcdef";

function hasAdapterPackage() {
  try {
    return Boolean(createRequire(import.meta.url).resolve("webbluetooth"));
  } catch {
    return false;
  }
}

async function setUp() {
  const study = await startStudy();
  const time = study.clock.followRealTime(SPEED);
  onTestFinished(() => time.stop());
  const folder = scratchFolder();
  const place = { cwd: folder, env: { XDG_STATE_HOME: folder, TWOMES_ADMIN_TOKEN: study.server.adminToken } };
  const install = (qr: string, ...args: string[]) =>
    runTwomes(
      ["install", "--invite", study.invitation.invitation_url, "--qr", qr, "--ssid", ROUTER.ssid, ...args],
      place,
    );
  return { ...study, folder, place, install };
}

describe("twomes install", () => {
  it("survives a mistyped passphrase over SoftAP, with the same invitation", async () => {
    const { addDevice, install, folder, invitation } = await setUp();
    const house = await addDevice({ transport: "softap" });
    const listener = await house.board.softAp.listen(0);
    onTestFinished(() => listener.close());
    house.board.powerOn();
    const attempt = (passphrase: string) =>
      install(stickerText(house.identity), "--address", listener.address, "--passphrase", passphrase, "--json");

    const failed = await attempt("mistyped horse");
    expect(failed).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("refused the passphrase") });
    const done = await attempt(ROUTER.passphrase);
    expect(done.status).toBe(0);
    expect(JSON.parse(done.stdout)).toMatchObject({ name: IDENTITY.name, status: "done" });
    expect(done.stderr).toMatch(/Test device.*Partly done.*Done/s);
    for (const secret of ["horse", IDENTITY.activationToken, invitation.activation_token]) {
      expect(failed.stderr + done.stdout + done.stderr).not.toContain(secret);
    }
    const sessions = join(folder, "twomes", "sessions");
    expect(readdirSync(sessions).map((name) => statSync(join(sessions, name)).mode & 0o777)).toEqual([0o600]);
  });

  it.each([0, 2])("installs over a cable what `flash --security %i` made of a blank board", async (security) => {
    const { clock, server, place, install } = await setUp();
    const { home } = new House();
    home.uplink = realUplink;
    const serial = await serveBoardSerial(new VirtualBoard({ clock, home, flash: new NorFlash() }));
    onTestFinished(() => serial.close());
    const flashArgs = ["flash", "--port", serial.url, "--security", String(security), "--api", server.url, "--json"];
    const { qr } = JSON.parse((await runTwomes(flashArgs, place)).stdout);
    expect(JSON.parse(qr).security).toBe(security);
    const { status, stdout } = await install(qr, "--port", serial.url, "--passphrase", ROUTER.passphrase);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^Done: TWOMES-123456 is online/)]);
  });

  /** Runs it against a port that counts as both server and device, and to which nothing may connect. */
  async function refused(args: (address: string) => string[]) {
    let connections = 0;
    const trap = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(trap.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void trap.close());
    const address = `127.0.0.1:${trap.address().port}`;
    const usual = [
      "--invite",
      `http://${address}/install#${TOKEN}`,
      "--qr",
      stickerText(IDENTITY),
      "--ssid",
      "HomeNet",
    ];
    const result = await runTwomes(["install", ...usual, ...args(address)], {
      env: { XDG_STATE_HOME: scratchFolder() },
    });
    expect(connections).toBe(0);
    return result;
  }

  it.each([
    ["--transport softap", (address) => ["--address", address]],
    ["single quotes", () => ["--qr", "{name: TWOMES-0D45DF}"]],
    ["--api URL", () => ["--invite", TOKEN]],
    ["63 characters", () => ["--passphrase", "x".repeat(64)]],
    ["HOST:PORT", (address) => ["--qr", stickerText({ ...IDENTITY, transport: "softap" }), "--address", `${address}x`]],
  ])("answers wrong usage with the cure '%s', before it uses the invitation", async (cure, args) => {
    expect(await refused(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(cure) });
  });

  // With the package there, this would use the computer's real Bluetooth.
  it.skipIf(hasAdapterPackage())("names the package that Bluetooth needs", async () => {
    expect(await refused(() => [])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("npm install webbluetooth"),
    });
  });
});

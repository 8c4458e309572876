import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { manifestOf } from "../../flash-formats/signed-release.js";
import { flashBoard } from "../../host-tools/flash/flash-board.js";
import { LabRecord } from "../../host-tools/lab-record.js";
import { labKeys } from "../../host-tools/update/lab-key.js";
import { claimRelease, lastRelease } from "../../host-tools/update/lab-releases.js";
import { release } from "../../host-tools/update/release.js";
import { statusText } from "../../host-tools/update/status-text.js";
import { serveBoardSerial } from "../../simulator/chip/rfc2217-server.js";
import { startReportingFleet } from "../device/core/update/fleet.js";
import { HOUR, image, startUpdateStudy } from "../device/core/update/study.js";
import { runTwomes, scratchFolder } from "../support/cli.js";
import { appImage } from "./flash/bench.js";

const quiet = () => {};

it("flashes the lab's key, publishes, and flashes by cable again after the updates", async () => {
  const { clock, server, admin, addDevice, until } = await startUpdateStudy();
  const cwd = scratchFolder();
  const env = { TWOMES_API: server.url, TWOMES_ADMIN_TOKEN: server.adminToken };
  const twomes = async (words) => {
    const { status, stdout, stderr } = await runTwomes(words.split(" "), { cwd, env });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  const device = await addDevice({ updateKey: undefined, journalBytes: undefined });
  const serial = await serveBoardSerial(device.board);
  onTestFinished(() => serial.close());
  const lab = new LabRecord(join(cwd, "twomes-lab"));
  const flash = async (options = {}) => {
    const events = [];
    await flashBoard({ port: serial.url, lab, onEvent: (event) => events.push(event), ...options });
    await clock.advance(2 * HOUR);
    return events.filter(({ kind }) => kind === "warning").map(({ message }) => message);
  };
  expect(await twomes("update status")).toContain(`Takes no update (it has no key: flash it by cable): ${device.name}`);
  expect(await flash()).toEqual([expect.stringMatching(/update-key\.json\. Back it up/)]);

  await twomes("sim firmware --firmware-version 2.0.0 --out good");
  expect(await twomes("update publish good --device 000001 --percent 10")).toContain(`1 waiting: ${device.name}`);
  await until(device, "installed");
  expect(JSON.parse(await twomes("update publish good --device 000001 --percent 50 --json"))).toMatchObject({
    release: 1,
    percent: 50,
  });
  expect(await twomes("update raise --percent 100")).toContain("to 100% of 1 named device\n  1 installed");
  expect(JSON.parse(await twomes("device list --json"))).toMatchObject([{ firmware: "2.0.0" }]);

  expect(await flash()).toEqual([]);
  expect(device.boots.at(-1)).toBe("0.0.0-stand-in");
  expect(JSON.parse(await twomes("update stop --json"))).toEqual({ stopped: [1] });
  await release(admin, lab, image({ version: "3.0.0" }), {}, quiet);
  await until(device, "installed");
  expect(device.boots.at(-1)).toBe("3.0.0");

  const otherLab = new LabRecord(scratchFolder());
  expect(await flash({ lab: otherLab, keepFirmware: true })).toEqual([]);
  expect(await flash({ lab: otherLab })).toContainEqual(expect.stringContaining("Its update key changes"));
});

it.each([
  [["update", "publish", "x", "--device", ""], "leave none empty"],
  [["update", "publish", "x", "--percent", "0"], "from 1 to 100"],
  [["sim", "firmware", "--firmware-version", "9".repeat(32), "--out", "x"], "1 to 31 ASCII"],
])("%j is wrong usage", async (args, words) => {
  expect(await runTwomes(args, { cwd: scratchFolder() })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

it("keeps the private key in the lab, for its owner alone, and never replaces a damaged one", async () => {
  const lab = new LabRecord(scratchFolder());
  const sent = [];
  const admin = { updateStatus: async () => ({ roll_outs: [] }), publishUpdate: async (body) => sent.push(body) };
  await release(admin, lab, image(), {}, quiet);
  const path = join(lab.folder, "update-key.json");
  const text = readFileSync(path, "utf8");
  const secret = Buffer.from(JSON.parse(text).privateKey, "hex");
  const parts = [sent[0].signed_manifest, sent[0].public_key, sent[0].image];
  expect(Object.keys(sent[0])).toEqual(["signed_manifest", "public_key", "image", "devices", "percent"]);
  expect(parts.some((part) => Buffer.from(part, "base64").includes(secret))).toBe(false);
  expect(statSync(path).mode & 0o077).toBe(0);

  const otherDigit = text.replace(/(?<=privateKey":".{9})./, (digit) => (digit === "0" ? "1" : "0"));
  for (const damaged of ["", "null", text.slice(0, 50), otherDigit]) {
    writeFileSync(path, damaged);
    expect(() => labKeys(lab, quiet)).toThrow(/is damaged\. Restore it from a backup/);
    expect(readFileSync(path, "utf8")).toBe(damaged);
  }
});

it("gives numbers that rise, whichever of the lab and the server has lost its count", () => {
  const lab = new LabRecord(scratchFolder());
  const manifest = manifestOf(image(), { release: 0 });
  expect([0, 7, 0].map((onServer) => claimRelease(lab, manifest, onServer))).toEqual([1, 8, 9]);
  rmSync(join(lab.folder, "releases"), { recursive: true });
  expect(claimRelease(lab, manifest, 9)).toBe(10);
  expect(() => claimRelease(lab, manifest, 2 ** 32 - 2)).toThrow("Nothing was signed");
  expect(lastRelease(lab)).toBe(10);
});

it("does not publish firmware that could never confirm itself", async () => {
  await expect(release({}, new LabRecord(scratchFolder()), appImage(), {}, quiet)).rejects.toThrow("has no updater");
});

it("shows progress and failures, and keeps a device's words from steering the terminal", async () => {
  const { admin, devices, publish } = await startReportingFleet(3);
  await publish({}, image({ version: "2\u001b[2J" }));
  await devices[0].report({ release: 1, phase: "downloading", bytes: 20_480 });
  await devices[1].report({ release: 1, phase: "ready", failure: "hang" });
  expect(statusText(await admin.updateStatus())).toBe(
    [
      "Release 1: version 2?[2J for the esp32, to 100% of the devices",
      "  Stopped at 2026-01-15 12:00 UTC: 1 of the 1 device that tried it rolled back (hang).",
      "  1 rolled back (the new image hung): TWOMES-000002",
      "  1 downloading: TWOMES-000001 (50%)",
      "",
      "VERSION  COUNT  DEVICES",
      "1.0.0    3      TWOMES-000001, TWOMES-000002, TWOMES-000003",
    ].join("\n"),
  );
});

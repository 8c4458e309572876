import { describe, expect, it } from "vitest";
import { TRIAL_MS } from "../../../../device/core/update/trial.js";
import { CHIPS } from "../../../../flash-formats/chips.js";
import { manifestOf, signManifest } from "../../../../flash-formats/signed-release.js";
import { standInImage } from "../../../../flash-formats/stand-in.js";
import { HOUR, image, KEYS, MINUTE, NEW, OLD, OTHER_KEYS, SLOT_BYTES, startUpdateStudy } from "./study.js";

async function studyWithDevice(options = {}) {
  const study = await startUpdateStudy();
  return { ...study, device: await study.addDevice(options) };
}

describe("a good update", () => {
  it("is heard of at the hourly upload, fetched in pieces, confirmed, and still there after a power cut", async () => {
    const { device, clock, admin, publish, standingOf, samplesOf } = await studyWithDevice();
    await publish();
    await clock.advanceUntil(() => device.reported?.phase === "installed", 2 * HOUR);
    expect(device.offsets).toEqual(
      Array.from({ length: Math.ceil(image().length / 4096) }, (_, piece) => piece * 4096),
    );

    const { taken, stored } = await samplesOf(device);
    expect(stored).toEqual(taken);
    expect(await standingOf(device)).toMatchObject({ state: "installed", percent: 100, reason: null });
    expect(await admin.listDevices()).toMatchObject([{ firmware: NEW }]);
    device.board.powerOn();
    const requestsBefore = device.requests.length;
    await clock.advance(3 * HOUR);
    expect(device.boots).toEqual([OLD, NEW, NEW]);
    expect(device.requests.slice(requestsBefore).filter(({ url }) => url.includes("/updates/"))).toEqual([]);
  });

  it("carries the clock over its restart and over a rollback, with no time from the network", async () => {
    const { device, clock, publish, until } = await studyWithDevice();
    const statusAfter = async (delayMs) => {
      await clock.advance(delayMs);
      device.command("status");
      const { clockKnown, time } = device.events.at(-1);
      return [device.boots.at(-1), clockKnown, Math.abs(time - clock.nowMs() / 1000) < 2];
    };
    await publish();
    await until(device, "trial");
    device.home.isDnsBroken = true;
    expect(await statusAfter(10_000)).toEqual([NEW, true, true]);
    expect(await statusAfter(TRIAL_MS)).toEqual([OLD, true, true]);
    device.board.powerOn();
    expect(await statusAfter(10_000)).toEqual([OLD, false, false]);
  });

  it("goes on sampling and uploading during a slow download, and resumes it after a power cut", async () => {
    const { device, clock, publish, until } = await studyWithDevice({ slotBytes: 8 * SLOT_BYTES });
    await publish(image({ fillerBytes: 500_000 }));
    device.home.answerDelayMs = 50_000;
    await until(device, "downloading");
    const [samplesBefore, uploadsBefore] = [device.all("sample").length, device.all("uploaded").length];
    await clock.advanceUntil(() => device.offsets.length === 100, 3 * HOUR);
    expect(device.all("sample").length - samplesBefore).toBeGreaterThan(80);
    expect(device.all("uploaded").length).toBeGreaterThan(uploadsBefore);

    device.board.powerOn();
    device.home.answerDelayMs = 0;
    await until(device, "installed");
    expect(device.offsets[100]).toBe(96 * 4096);
  });

  it("gets through a path that swallows large packets", async () => {
    const { device, publish, until } = await studyWithDevice();
    device.intercept = (request, passOn) =>
      request.url.endsWith("/image") && request.maxAnswerBytes > 1024 ? undefined : passOn();
    await publish();
    await until(device, "installed", HOUR / 2);
    expect(device.boots).toEqual([OLD, NEW]);
  });

  it("goes back to an earlier version when that is published again", async () => {
    const { device, publish, until } = await studyWithDevice();
    for (const version of [NEW, "3.0.0", NEW, OLD]) {
      await publish(image({ version }));
      await until(device, "installed");
    }
    expect(device.boots).toEqual([OLD, NEW, "3.0.0", NEW, OLD]);
  });

  it("does not restart into a release that was stopped during its download", async () => {
    const { device, clock, admin, publish, until } = await studyWithDevice();
    await publish();
    await until(device, "ready");
    await admin.stopUpdate();
    await clock.advance(3 * HOUR);
    expect(device.boots).toEqual([OLD]);
  });
});

describe("a faulty image", () => {
  it.each([
    ["crash", "crash"],
    ["hang", "hang"],
    ["silent", "silent"],
    ["sensors", "sensors"],
  ])("with the fault %s gives way to the old one, which reports %s and loses nothing", async (fault, reason) => {
    const { device, clock, publish, until, newest, samplesOf } = await studyWithDevice();
    await publish(image({ fault }));
    await until(device, "trial");
    await clock.advance(6 * HOUR);
    expect(device.boots.filter((version) => version === OLD)).toHaveLength(2);
    expect(device.boots.at(-1)).toBe(OLD);
    expect(await newest()).toMatchObject({ state: "stopped", devices: [{ state: "rolled-back", reason }] });
    const { taken, stored } = await samplesOf(device);
    expect(stored).toEqual(taken);

    await publish(image({ version: "2.0.1" }));
    await until(device, "installed");
    expect(device.boots.at(-1)).toBe("2.0.1");
  });

  it("is tried twice and no more, even if the server goes on offering it", async () => {
    const { device, clock, publish, until } = await studyWithDevice();
    await publish(image({ fault: "crash" }));
    await until(device, "trial");
    device.intercept = offering({ release: 1, install: true });
    await clock.advance(24 * HOUR);
    expect(device.boots).toEqual([OLD, OLD, OLD]);
    expect(device.update).toMatchObject({ phase: "failed", reason: "crash" });
  });

  it("is given up if it could not fetch a later update", async () => {
    const { device, clock, publish, until, standingOf } = await studyWithDevice();
    await publish();
    await until(device, "trial");
    device.intercept = (request, passOn) => (request.url.endsWith("/manifest") ? undefined : passOn());
    await clock.advance(HOUR);
    expect(device.boots).toEqual([OLD, NEW, OLD]);
    expect(await standingOf(device)).toMatchObject({ reason: "updater" });
  });

  it("is not blamed for a sensor that was silent before, or that the release drops on purpose", async () => {
    const { device, clock, publish, until } = await studyWithDevice();
    await publish(image({ fault: "sensors" }), { without: ["batteryVoltage"] });
    await until(device, "installed");
    await publish(image({ version: "3.0.0" }));
    await until(device, "installed");
    device.isSensorWorking = false;
    await clock.advance(10 * MINUTE);
    await publish(image({ version: "4.0.0" }));
    await until(device, "installed");
    expect(device.boots).toEqual([OLD, NEW, "3.0.0", "4.0.0"]);
  });
});

describe("a good image that meets a mishap", () => {
  async function outage({ device, clock }) {
    device.home.isDnsBroken = true;
    await clock.advance(TRIAL_MS + HOUR);
    device.home.isDnsBroken = false;
  }

  it.each([
    ["outage", outage],
    ["power-cut", ({ device }) => device.board.powerOn()],
    ["brown-out", ({ device }) => device.board.brownOut()],
    ["restart", ({ device }) => device.command("reboot")],
  ])("%s: is rolled back, and tried again without a second download", async (reason, mishap) => {
    const study = await studyWithDevice();
    const { device, clock, publish, until, newest } = study;
    await publish();
    await until(device, "trial");
    await clock.advanceUntil(() => device.boots.length === 2, MINUTE);
    const pieces = device.offsets.length;
    await mishap(study);
    await until(device, "installed");
    expect(device.boots).toEqual([OLD, NEW, OLD, NEW]);
    expect(device.all("update")).toContainEqual(expect.objectContaining({ phase: "ready", reason }));
    expect([device.offsets.length, (await newest()).state]).toEqual([pieces, "running"]);
  });

  it("is confirmed while a backlog drains that outlasts its trial", async () => {
    const { device, clock, publish, until, newest } = await studyWithDevice();
    await publish();
    await until(device, "trial");
    device.intercept = () => ({ status: 502, body: "" });
    await clock.advance(24 * HOUR);
    device.intercept = (_, passOn) => passOn();
    device.home.answerDelayMs = 45_000;
    await until(device, "installed");
    expect([device.boots, (await newest()).state]).toEqual([[OLD, NEW, OLD, NEW], "running"]);
    expect(device.all("uploaded").at(-1).pending).toBeGreaterThan(0);
  });

  it("waits a day while the clock is in dispute, and is not blamed for the samples that wait with it", async () => {
    const { device, clock, publish, until, newest } = await studyWithDevice();
    device.board.powerOff();
    await clock.advance(3 * HOUR);
    await publish();
    device.home.ntpErrorMs = -HOUR;
    device.board.powerOn();
    await clock.advance(23 * HOUR);
    expect([device.boots, device.update.phase]).toEqual([[OLD, OLD], "ready"]);
    expect((await newest()).devices).toMatchObject([{ state: "downloading", percent: 100 }]);

    // Another gap is a new dispute.
    device.home.ntpErrorMs = -2 * HOUR;
    await clock.advance(3 * HOUR);
    expect([device.boots, device.update.reason]).toEqual([[OLD, OLD, NEW, OLD], "outage"]);
    device.home.ntpErrorMs = 0;
    await until(device, "installed", HOUR);
    expect((await newest()).state).toBe("running");
  });

  it("is given up after six of them", async () => {
    const { device, clock, publish, until } = await studyWithDevice();
    device.board.onSerialLine(
      (line) => line.includes(`"firmware":"${NEW}"`) && clock.schedule(1, () => device.board.brownOut()),
    );
    await publish();
    await until(device, "failed");
    await clock.advance(3 * HOUR);
    expect(device.boots.filter((version) => version === NEW)).toHaveLength(6);
  });
});

/** A server that adds this offer to every receipt, and serves these bytes for it if it is given any. */
function offering(update, { signed, app } = {}) {
  return async (request, passOn) => {
    const { url, rangeStart, maxAnswerBytes } = request;
    const bytes = url.endsWith("/manifest") ? signed : url.endsWith("/image") ? app : undefined;
    if (bytes) return { status: 206, body: "", bytes: bytes.slice(rangeStart, rangeStart + maxAnswerBytes) };
    const answer = await passOn();
    return url.includes("/measurements/")
      ? { ...answer, body: JSON.stringify({ ...JSON.parse(answer.body), update }) }
      : answer;
  };
}

describe("whatever the server offers", () => {
  const signed = (changes = {}, app = image(), keys = KEYS) =>
    signManifest({ ...manifestOf(app, { release: 7 }), ...changes }, keys);
  const flipped = (bytes, index) => bytes.map((byte, at) => (at === index ? byte ^ 1 : byte));
  const sparePartOf = ({ board }) => board.flash.bytes.subarray(0x10000 + SLOT_BYTES, 0x10000 + 2 * SLOT_BYTES);

  it.each([
    ["another key's signature", "signature", signed({}, image(), OTHER_KEYS)],
    ["a changed byte in the signature", "signature", flipped(signed(), 5)],
    ["a changed byte in the manifest", "signature", flipped(signed(), 100)],
    ["a manifest that is cut short", "signature", signed().slice(0, 40)],
    ["a later format", "format", signed({ format: 2 })],
    ["another chip", "chip", signed({}, image({ chip: "esp32c3" }))],
    ["another type", "type", signed({ types: ["CO2-meter-SCD4x"] })],
    ["an image that does not fit", "size", signed({ size: SLOT_BYTES + 1 })],
    ["an older manifest under a new number", "replayed", signed({ release: 3 })],
  ])("a device refuses %s, and writes nothing to its spare slot", async (_, reason, manifest) => {
    const { device, clock, until } = await studyWithDevice();
    device.intercept = offering({ release: 7, install: true }, { signed: manifest, app: image() });
    await until(device, "refused");
    await clock.advance(3 * HOUR);
    expect(device.all("update")).toEqual([{ event: "update", release: 7, slot: 0, phase: "refused", reason }]);
    expect(device.requests.at(-1).json).toContain(`"refused":{"release":7,"reason":"${reason}"}`);
    expect(sparePartOf(device).every((byte) => byte === 0xff)).toBe(true);
  });

  it("a device refuses a release that it has left behind, also after a power cut", async () => {
    const { device, publish, until } = await studyWithDevice();
    await publish(image(), { release: 7 });
    await until(device, "installed");
    await publish(image({ version: "3.0.0" }), { release: 8 });
    await until(device, "installed");
    device.board.powerOn();
    device.intercept = offering({ release: 7, install: true }, { signed: signed(), app: image() });
    await until(device, "refused");
    expect([device.update.reason, device.boots.at(-1)]).toEqual(["replayed", "3.0.0"]);
  });

  it.each([
    ["a changed byte", flipped(image(), 20_000)],
    ["a sound image that was not signed", image({ version: "6.6.6" })],
  ])("a device never boots %s, even when its own image is then damaged", async (_, app) => {
    const { device, until } = await studyWithDevice();
    device.intercept = offering({ release: 7, install: true }, { signed: signed(), app });
    await until(device, "failed");
    expect(device.update.reason).toBe("hash");
    device.board.flash.bytes[0x10000] = 0;
    device.board.powerOn();
    expect([device.boots, device.board.isRunning]).toEqual([[OLD], false]);
  });

  it("a device with no key, or with a bootloader that cannot roll back, fetches nothing", async () => {
    const study = await startUpdateStudy();
    const devices = [await study.addDevice({ updateKey: undefined }), await study.addDevice()];
    devices[1].board.flash.bytes.set(standInImage().subarray(0, 64), CHIPS.esp32.bootloaderOffset);
    devices[1].board.powerOn();
    for (const device of devices) device.intercept = offering({ release: 7, install: true }, { signed: signed() });
    await study.clock.advance(3 * HOUR);
    expect(devices.flatMap(({ requests }) => requests).filter(({ url }) => url.includes("/updates/"))).toEqual([]);
    expect((await study.admin.updateStatus()).cannot_update).toEqual([
      { name: devices[0].name, reason: "no-key" },
      { name: devices[1].name, reason: "old-bootloader" },
    ]);
  });

  it.each([null, 7, "7", { release: "../x" }, { release: 1.5 }, { install: true }])(
    "an offer of %j is ignored",
    async (offer) => {
      const { device, clock } = await studyWithDevice();
      device.intercept = offering(offer);
      await clock.advance(2 * HOUR);
      expect([device.boots, device.all("update"), device.all("error")]).toEqual([[OLD], [], []]);
    },
  );
});

import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE } from "./support/rig.js";
import { installedInStudy } from "./support/study-rig.js";

// Faults that have cost samples in homes, each from the board to the export.

describe("a link that is up and carries nothing", () => {
  it.each([false, true])("is joined again (DNS fails too: %s)", async (failsDns) => {
    const rig = await installedInStudy();
    rig.lines.length = 0;
    if (failsDns) rig.home.isDnsBroken = true;
    else rig.home.killLinks("rejoin");
    rig.board.onSerialLine((line) => {
      if (line.includes('"joining"')) rig.home.isDnsBroken = false;
    });
    await rig.clock.advance(HOUR);
    await rig.expectAllKeptWithin(3 * HOUR);
    expect(rig.events("state").map(({ state }) => state)).toContain("joining");
    expect(rig.events("boot")).toEqual([]);
  });
});

it.each([1100, 600, 300])("a path that swallows bodies over %i bytes drains a backlog", async (maxBodyBytes) => {
  const rig = await installedInStudy();
  rig.path.maxBodyBytes = maxBodyBytes;
  rig.setRouter(false);
  await rig.clock.advance(10 * HOUR);
  rig.setRouter(true);
  await rig.expectAllKeptWithin(2 * HOUR);
  await rig.clock.advance(DAY);
  await rig.expectAllKeptWithin(2 * HOUR);
  expect(rig.events("boot")).toHaveLength(1);
});

describe("while the router is off", () => {
  it("resets and a power cut leave windows that are no wider than what is unknown", async () => {
    const rig = await installedInStudy({ crystalPpm: 40 });
    rig.setRouter(false);
    for (const offMs of [0, HOUR, 0]) {
      await rig.clock.advance(DAY + MINUTE);
      await rig.cutPower(offMs);
    }
    await rig.clock.advance(DAY);
    rig.setRouter(true);
    const undated = await rig.expectAllKeptWithin(HOUR);
    expect(undated).toHaveLength(2 * (145 + 49));
    expect(Math.max(...undated.map(({ fromS, toS }) => toS - fromS))).toBeLessThan(3600 + 3 * 60 + 120);
  });

  it("a blink and a replug leave windows of minutes", async () => {
    const rig = await installedInStudy();
    rig.setRouter(false);
    await rig.cutPower(5000);
    await rig.clock.advance(2 * DAY + MINUTE);
    rig.setRouter(true);
    await rig.cutPower(5000);
    const undated = await rig.expectAllKeptWithin(HOUR);
    expect(undated).toHaveLength(289 + 97);
    expect(Math.max(...undated.map(({ fromS, toS }) => toS - fromS))).toBeLessThan(180);
  });

  it.each(["crash", "hang"] as const)("a %s costs no sample its date", async (mishap) => {
    const rig = await installedInStudy();
    rig.setRouter(false);
    await rig.cutPower(HOUR);
    for (let count = 0; count < 3; count++) {
      await rig.clock.advance(5 * HOUR + MINUTE);
      rig.board[mishap]();
    }
    await rig.clock.advance(HOUR);
    rig.setRouter(true);
    expect(await rig.expectAllKeptWithin(HOUR)).toEqual([]);
    expect(rig.events("boot").map(({ reset }) => reset)).toContain(mishap === "hang" ? "watchdog" : "crash");
  });
});

describe.each([
  ["four days behind", -4 * DAY],
  ["two hours ahead", 2 * HOUR],
])("a server whose clock is %s for ten hours", (_, errorMs) => {
  it.each([undefined, 5000, 3 * HOUR])("hides and misdates nothing (power cut of %s ms)", async (offMs) => {
    const rig = await installedInStudy();
    await rig.clock.advance(2 * DAY);
    rig.path.serverErrorMs = errorMs;
    await rig.clock.advance(HOUR);
    if (offMs) await rig.cutPower(offMs);
    await rig.clock.advance(9 * HOUR - (offMs ?? 0));
    rig.path.serverErrorMs = 0;
    await rig.expectAllKeptWithin(2 * HOUR);
  });
});

it.each([
  ["two hours ahead", 2 * HOUR],
  ["three days behind", -3 * DAY],
])("NTP that is %s, between two power cuts and with no server, dates nothing", async (_, errorMs) => {
  const rig = await installedInStudy();
  rig.home.ntpErrorMs = errorMs;
  rig.path.isServerReachable = false;
  await rig.cutPower(5000);
  await rig.clock.advance(8 * HOUR);
  rig.home.ntpErrorMs = 0;
  rig.path.isServerReachable = true;
  await rig.cutPower(5000);
  await rig.expectAllKeptWithin(2 * HOUR);
});

it.each([
  ["gives nothing", () => undefined],
  ["throws", () => expect.unreachable("no answer")],
])("a sensor that %s for 20 hours is named as silent, and no other", async (_, fail) => {
  let isDead = false;
  const humidity = { property: "relativeHumidity", intervalS: 600, read: () => (isDead ? fail() : 50) };
  const rig = await installedInStudy({ sensors: [humidity] });
  await rig.clock.advance(DAY);
  expect(await rig.study.admin.listDevices()).toMatchObject([{ silent_properties: [] }]);
  isDead = true;
  await rig.clock.advance(20 * HOUR);
  expect(await rig.study.admin.listDevices()).toMatchObject([{ silent_properties: ["relativeHumidity"] }]);
});

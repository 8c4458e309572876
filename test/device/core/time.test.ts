import { afterEach, describe, expect, it, vi } from "vitest";
import { parseHttpDate } from "../../../device/core/time/http-date.js";
import { VirtualInternet } from "../../../simulator/internet.js";
import { PowerCycle } from "../../../simulator/power-cycle.js";
import { answer } from "./support/original-server.js";
import { installOverConsole } from "./support/provision.js";
import { counting, DAY, gaps, HOUR, MINUTE, Rig, ROUTER, rigWithStopwatch, START_MS } from "./support/rig.js";

afterEach(() => vi.restoreAllMocks());

const sampleTimesS = (rig: Rig) => rig.rows("roomTemp").map((row) => Number(row.value));

describe("the beat", () => {
  it("holds through the tick counter's turn to negative, its wrap, an outage and silent uploads", async () => {
    const rig = await new Rig({ startTicksMs: 2 ** 31 - HOUR }).start();
    await rig.clock.advance(DAY);
    rig.intercept = () => undefined;
    await rig.clock.advance(DAY);
    rig.setRouter(false);
    await rig.clock.advance(24 * DAY);
    rig.setRouter(true);
    rig.intercept = (_, passOn) => passOn();
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows().length).toBeGreaterThan(26 * 144);
    expect(new Set(gaps(rig.rows().map((row) => row.timeS)))).toEqual(new Set([600]));
    expect(rig.events("boot")).toHaveLength(1);
  });

  it("does not repeat a second after a restart, for the server would keep one row", async () => {
    const rig = new Rig({ sensors: [{ property: "roomTemp", intervalS: 600, read: () => 20 }] });
    rig.board.powerOn();
    await rig.clock.advance(10 * MINUTE + 100);
    rig.command("reboot");
    await rig.clock.advance(HOUR + 6 * MINUTE);
    expect(gaps(rig.rows("roomTemp").map(({ timeS }) => timeS)).slice(0, 2)).toEqual([600, 1]);
  });

  it("starts rightly dated on a board that waited a month to be provisioned", async () => {
    const rig = rigWithStopwatch(600, { isProvisioned: false });
    rig.board.powerOn();
    await rig.clock.advance(30 * DAY);
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(6);
    expect(rig.worstDateErrorS()).toBeLessThan(1.5);
  });

  it.each([-150, 150])("follows a crystal that is %i ppm off, while the dates follow the true time", async (ppm) => {
    const rig = await rigWithStopwatch(600, { crystalPpm: ppm }).start();
    await rig.clock.advance(5 * DAY);
    for (const gapS of gaps(sampleTimesS(rig))) expect(gapS).toBeCloseTo(600 / (1 + ppm / 1e6), 1);
    expect(rig.worstDateErrorS()).toBeLessThan(3.5);
  });
});

describe("before the clock is known", () => {
  it("samples are kept, and dated once it is", async () => {
    const rig = rigWithStopwatch(600);
    rig.setRouter(false);
    rig.board.powerOn();
    await rig.clock.advance(10 * DAY);
    expect(rig.status()).toMatchObject({ clockKnown: false, pending: 2 * 1441 });
    rig.setRouter(true);
    await rig.clock.advance(10 * MINUTE);
    expect(rig.rows("roomTemp").length).toBeGreaterThanOrEqual(1441);
    expect(rig.worstDateErrorS()).toBeLessThan(1);
  });

  it("a power cut makes them undatable to a server that takes no windows: counted, and never sent", async () => {
    const rig = rigWithStopwatch(600);
    rig.setRouter(false);
    rig.board.powerOn();
    await rig.clock.advance(DAY - MINUTE);
    rig.setRouter(true);
    await rig.start();
    await rig.clock.advance(2 * HOUR);
    expect(Math.min(...sampleTimesS(rig))).toBe((START_MS + DAY - MINUTE) / 1000);
    expect(JSON.parse(rig.uploads.at(-1)?.json ?? "").dropped.undatable).toBe(2 * 144);
    rig.board.powerOn();
    expect(rig.status().dropped).toEqual({ overflow: 0, undatable: 2 * 144, refused: 0, damaged: 0 });
  });

  it("the reboot command costs nothing", async () => {
    const rig = rigWithStopwatch(600);
    rig.setRouter(false);
    rig.board.powerOn();
    for (let restart = 0; restart < 2; restart++) {
      await rig.clock.advance(3 * HOUR + MINUTE);
      rig.command("reboot");
    }
    rig.setRouter(true);
    await rig.clock.advance(MINUTE);
    expect(rig.events("boot")).toHaveLength(3);
    expect(rig.rows("roomTemp")).toHaveLength(2 * 19 + 1);
    expect(rig.worstDateErrorS()).toBeLessThan(3);
  });
});

describe("with NTP blocked", () => {
  it("certificates are judged by a lower bound until the server has given the time", async () => {
    const rig = rigWithStopwatch(600, { crystalPpm: 100 });
    rig.home.isNtpBlocked = true;
    await rig.start();
    expect(rig.requests.map((request) => request.certificateDate.isLowerBound)).toEqual([true, true, false]);
    expect(rig.requests[0]?.certificateDate.unixS).toBe(Date.UTC(2021, 0, 1) / 1000);

    await rig.clock.advance(5 * DAY);
    expect(rig.worstDateErrorS()).toBeLessThan(4);
    rig.requests.length = 0;
    rig.board.powerOn();
    await rig.clock.advance(6 * MINUTE);
    const ageS = rig.clock.nowMs() / 1000 - (rig.requests[0]?.certificateDate.unixS ?? 0);
    expect(rig.requests[0]?.certificateDate.isLowerBound).toBe(true);
    expect(ageS).toBeGreaterThan(0);
    expect(ageS).toBeLessThan(26 * 3600);
  });

  it.each([
    answer(200, "<html>", { dateHeader: "Wed, 01 Oct 2025 09:00:00 GMT" }),
    answer(503, { server_time: "2025-10-01T09:00:00+00:00", size: 0 }),
    answer(200, { server_time: "1970-01-01T00:00:12+00:00", size: 0 }),
  ])("a portal's or a broken answer dates nothing: $body", async (result) => {
    const rig = rigWithStopwatch(600);
    rig.home.isNtpBlocked = true;
    rig.intercept = (request, passOn) =>
      request.url.includes("activate") ? { ...passOn(), dateHeader: result.dateHeader } : result;
    rig.board.powerOn();
    await rig.clock.advance(3 * HOUR);
    expect(rig.status().clockKnown).toBe(false);
    rig.intercept = (_, passOn) => passOn();
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(18);
    expect(rig.worstDateErrorS()).toBeLessThan(1.5);
  });

  it("the server is asked every 5 minutes until the clock is known, so a later power cut costs nothing", async () => {
    const rig = rigWithStopwatch(600);
    rig.home.isNtpBlocked = true;
    rig.intercept = () => answer(503, "");
    rig.board.powerOn();
    await rig.clock.advance(DAY);
    expect(Math.max(...gaps(rig.requests.map((request) => request.atMs)))).toBeLessThan(5 * MINUTE + 100);
    rig.intercept = (request, passOn) => (request.json?.includes("property_name") ? answer(503, "") : passOn());
    await rig.clock.advance(6 * MINUTE);
    rig.intercept = (_, passOn) => passOn();
    await rig.start();
    await rig.clock.advance(HOUR);
    expect(rig.status().dropped.undatable).toBe(0);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(144);
  });

  it.each([7000, 40_000])("an answer that was %i ms under way does not set the clock", async (delayMs) => {
    const rig = rigWithStopwatch(600);
    rig.home.isNtpBlocked = true;
    rig.home.answerDelayMs = delayMs;
    rig.board.powerOn();
    await rig.clock.advanceUntil(() => rig.requests.length === 3, 5 * MINUTE);
    rig.home.answerDelayMs = 0;
    await rig.clock.advance(HOUR);
    expect(rig.worstDateErrorS()).toBeLessThan(1.5);
  });
});

it("a new device takes NTP's time over a server's that lies before its own build", async () => {
  const rig = rigWithStopwatch(600);
  rig.server.nowMs = () => rig.clock.nowMs() - 5 * 365 * DAY;
  rig.board.powerOn();
  await rig.clock.advance(3 * HOUR);
  expect(rig.rows("roomTemp").length).toBeGreaterThan(10);
  expect(rig.worstDateErrorS()).toBeLessThan(2);
});

it("corrects a week's drift at the first prompt answer, also if a slow one came before it", async () => {
  const rig = new Rig({ crystalPpm: -40 });
  rig.home.isNtpBlocked = true;
  await rig.start();
  rig.setRouter(false);
  await rig.clock.advance(7 * DAY);
  rig.setRouter(true);
  rig.home.answerDelayMs = 40_000;
  const uploadedBefore = rig.events("uploaded").length;
  await rig.clock.advance(30_000);
  await rig.clock.advanceUntil(() => rig.lines.at(-1)?.includes("uploaded") === true, HOUR);
  rig.home.answerDelayMs = 0;
  await rig.clock.advance(10_000);
  expect(rig.events("uploaded").length).toBeGreaterThan(uploadedBefore + 1);
  expect(Math.abs(rig.status().time - rig.clock.nowMs() / 1000)).toBeLessThan(2);
});

describe("a source that lies", () => {
  it.each([
    ["1970", -START_MS],
    ["a minute slow", -MINUTE],
    ["years ahead", 4000 * DAY],
  ])("NTP that says %s misdates nothing, though TLS fails by its date", async (_, ntpErrorMs) => {
    const rig = rigWithStopwatch(600);
    rig.home.ntpErrorMs = ntpErrorMs;
    rig.intercept = (request, passOn) =>
      request.certificateDate.unixS * 1000 > START_MS + 90 * DAY ? "certificate expired" : passOn();
    await rig.start();
    await rig.clock.advance(DAY);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(138);
    expect(rig.worstDateErrorS()).toBeLessThan(1.5);
  });

  it("NTP that stays ahead holds the samples up for a day, also across power cuts, and only once", async () => {
    const rig = await rigWithStopwatch(3600).start();
    rig.server.undated = [];
    rig.home.ntpErrorMs = 2 * HOUR;
    const sentAfterCut = async (runMs: number) => {
      const before = rig.uploads.length;
      rig.board.powerOff();
      await rig.clock.advance(HOUR);
      rig.board.powerOn();
      await rig.clock.advance(runMs);
      return rig.uploads.length > before;
    };
    const sent = [await sentAfterCut(11 * HOUR), await sentAfterCut(11 * HOUR), await sentAfterCut(4 * HOUR)];
    expect([...sent, await sentAfterCut(2 * HOUR)]).toEqual([false, false, true, true]);
    expect(rig.worstDateErrorS()).toBeLessThan(2);
    expect([rig.datesOutsideWindows(), rig.status().dropped.undatable]).toEqual([[], 0]);
  });

  it("NTP that starts to lie later is ignored", async () => {
    const rig = await rigWithStopwatch(600).start();
    rig.home.ntpErrorMs = HOUR;
    await rig.clock.advance(DAY);
    expect(rig.worstDateErrorS()).toBeLessThan(1);
  });

  it.each([
    ["once", true, HOUR],
    ["for a day, while NTP bears the clock out", false, DAY],
  ])("a server whose clock is wrong %s is not followed", async (_, isNtpBlocked, wrongForMs) => {
    const rig = await rigWithStopwatch(600).start();
    await rig.clock.advance(HOUR);
    rig.home.isNtpBlocked = isNtpBlocked;
    rig.server.nowMs = () => rig.clock.nowMs() + 2 * HOUR;
    await rig.clock.advance(wrongForMs);
    rig.server.nowMs = rig.clock.nowMs;
    await rig.clock.advance(3 * HOUR);
    expect(rig.worstDateErrorS()).toBeLessThan(1);
  });

  it("a server whose clock is wrong is not followed if NTP was asked just before it", async () => {
    const rig = await rigWithStopwatch(600).start();
    rig.setRouter(false);
    await rig.clock.advance(2 * HOUR + 5 * MINUTE);
    rig.server.nowMs = () => rig.clock.nowMs() + 2 * HOUR;
    rig.setRouter(true);
    await rig.clock.advance(4 * HOUR);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(30);
    expect(rig.worstDateErrorS()).toBeLessThan(1);
  });

  it.each([false, true])("a server that was years ahead is reached again (power cut: %s)", async (isPowerCut) => {
    const rig = rigWithStopwatch(600);
    rig.home.isNtpBlocked = true;
    rig.server.nowMs = () => rig.clock.nowMs() + 1000 * DAY;
    await rig.start();
    rig.server.nowMs = rig.clock.nowMs;
    rig.intercept = (request, passOn) =>
      request.certificateDate.unixS * 1000 > START_MS + 90 * DAY ? "certificate expired" : passOn();
    if (isPowerCut) rig.board.powerOn();
    await rig.clock.advance(6 * HOUR);
    expect(Math.abs(rig.status().time - rig.clock.nowMs() / 1000)).toBeLessThan(1.5);
    const errors = rig.events("error").length;
    await rig.start();
    await rig.clock.advance(2 * HOUR);
    expect(rig.events("error")).toHaveLength(errors);
  });

  it("a clock that was set by a wrong server follows once that is mended, and keeps its beat", async () => {
    const rig = rigWithStopwatch(600);
    rig.server.nowMs = () => rig.clock.nowMs() + DAY;
    await rig.start();
    rig.server.nowMs = rig.clock.nowMs;
    await rig.clock.advance(4 * HOUR);
    expect(Math.abs(rig.status().time - rig.clock.nowMs() / 1000)).toBeLessThan(1.5);
    expect(new Set(gaps(sampleTimesS(rig).sort()))).toEqual(new Set([600]));
    expect(rig.server.rows.filter((row) => row.property === "heartbeat").map((row) => row.value)).toEqual(
      counting(1, rig.rows().length),
    );
  });
});

it("asks for the time at least every 6 hours, of the host that NVS names", async () => {
  const askTime = vi.spyOn(VirtualInternet.prototype, "askTime");
  const rig = await rigWithStopwatch(600, { crystalPpm: 150 }).start();
  rig.intercept = () => answer(500, "");
  for (let period = 0; period < 8; period++) {
    askTime.mockClear();
    await rig.clock.advance(6 * HOUR);
    expect(askTime).toHaveBeenCalledWith("time.invalid", expect.any(Function));
    expect(Math.abs(rig.status().time - rig.clock.nowMs() / 1000)).toBeLessThan(5);
  }
});

it("does not take an NTP answer that waited past its deadline for a busy processor", async () => {
  const { ticksMs } = PowerCycle.prototype;
  let blockedMs = 0;
  vi.spyOn(PowerCycle.prototype, "ticksMs").mockImplementation(function (this: PowerCycle) {
    return ticksMs.call(this) + blockedMs;
  });
  const rig = new Rig();
  rig.intercept = () => undefined;
  rig.home.onNtpAnswer = () => {
    blockedMs += 20_000;
  };
  rig.board.powerOn();
  await rig.clock.advanceUntil(() => blockedMs > 0, MINUTE);
  await rig.clock.advance(1000);
  expect(rig.status().clockKnown).toBe(false);
});

it("reads HTTP dates, and nothing else", () => {
  for (let month = 0; month < 12; month++) {
    const date = new Date(Date.UTC(2028, month, 29, 23, 5, 59));
    expect(parseHttpDate(date.toUTCString())).toBe(date.getTime());
  }
  for (const text of [undefined, "", "120", "Sun, 06 anF 1994 08:49:37 GMT", "Sun, xx Nov 1994 08:49:37 GMT"]) {
    expect(parseHttpDate(text)).toBeNaN();
  }
});

import { describe, expect, it } from "vitest";
import type { HttpRequest } from "../../../device/core/board.js";
import { answer } from "./support/original-server.js";
import { counting, DAY, gaps, HOUR, MINUTE, Rig } from "./support/rig.js";

const isUpload = (request: HttpRequest) => request.url.includes("measurements");

/** Ends the mishap, and expects every heartbeat exactly once. */
async function expectRecovery(rig: Rig, missing: string[] = []) {
  rig.intercept = (_, passOn) => passOn();
  await rig.clock.advance(2 * HOUR);
  rig.command("upload");
  await rig.clock.advance(MINUTE);
  const taken = rig.events("sample").filter((event) => event.property === "heartbeat");
  expect(rig.rows().map((row) => row.value)).toEqual(
    counting(1, taken.length).filter((value) => !missing.includes(value)),
  );
  expect(rig.status()).toMatchObject({ state: "online", pending: 0 });
}

describe("an answer that is not the API's acknowledgement", () => {
  const time = "2025-10-01T01:00:00+00:00";
  it.each([
    ["a captive portal's page", answer(200, "<html>Accept our terms</html>")],
    ["a redirect", answer(302, "")],
    ["an empty 200", answer(200, "")],
    ["null", answer(200, "null")],
    ["some other JSON", answer(200, { ok: true })],
    ["a wrong size", answer(200, { server_time: time, size: 5000 })],
    ["a size without a time", answer(200, { size: 6 })],
    ["the right body under another status", answer(202, { server_time: time, size: 6 })],
    ["a proxy's 400", answer(400, "Bad Request")],
    ["a proxy's 403", answer(403, "<h1>Forbidden</h1>")],
    ["a 404", answer(404, { detail: "Not Found" })],
    ["a 500", answer(500, "Internal Server Error")],
    ["a 422 to everything", answer(422, { detail: [] })],
    ["a 413 to everything", answer(413, "")],
    ["a failure", "connection refused"],
    ["silence", undefined],
  ])("releases nothing: %s", async (_, result) => {
    const rig = await new Rig().start();
    rig.intercept = () => result;
    await rig.clock.advance(6 * HOUR);
    expect(rig.status()).toMatchObject({ pending: 36, activated: true, state: "failing" });
    expect(rig.requests.length).toBeLessThan(60);
    await expectRecovery(rig);
  });

  it.each([
    answer(200, '<a href="x":"portal">'),
    answer(200, { session_token: "" }),
    answer(200, { session_token: 5 }),
    answer(200, { session_token: "a\r\nX-Injected: 1" }),
    answer(403, { session_token: "abc" }),
  ])("yields no token: $body", async (result) => {
    const rig = new Rig();
    rig.intercept = () => result;
    rig.board.powerOn();
    await rig.clock.advance(HOUR);
    expect(rig.status().activated).toBe(false);
    await expectRecovery(rig);
  });
});

describe("retries", () => {
  it("back off with jitter, up to an hour", async () => {
    const waits = async (seed: number) => {
      const rig = await new Rig({ seed }).start();
      rig.intercept = () => answer(503, "");
      await rig.clock.advance(DAY);
      return gaps(rig.uploads.slice(1).map((request) => request.atMs));
    };
    const [first, second] = [await waits(1), await waits(2)];
    first.forEach((waitMs, failures) => {
      const spanMs = Math.min(HOUR, 30_000 * 2 ** failures);
      expect(waitMs).toBeGreaterThanOrEqual(spanMs / 2);
      expect(waitMs).toBeLessThan(spanMs + 100);
      expect(waitMs).not.toBe(second[failures]);
    });
    expect(first.length).toBeGreaterThan(24);
  });

  it.each([
    ["seconds", { retryAfterHeader: "10800" }, 3 * HOUR],
    [
      "a date",
      { retryAfterHeader: "Mon, 01 Jan 2001 03:00:00 GMT", dateHeader: "Mon, 01 Jan 2001 00:00:00 GMT" },
      3 * HOUR,
    ],
    ["years, which counts as a day", { retryAfterHeader: "99999999999" }, DAY],
    ["nonsense", { retryAfterHeader: "soon" }, 0],
  ])("honour Retry-After as %s, also over a reconnection", async (_, headers, waitMs) => {
    const rig = await new Rig().start();
    rig.intercept = () => answer(429, { detail: "Slow down" }, headers);
    await rig.clock.advanceUntil(() => rig.events("error").length > 0, 2 * HOUR);
    rig.setRouter(false);
    rig.setRouter(true);
    await rig.clock.advanceUntil(() => rig.uploads.length === 3, 2 * DAY);
    const waitedMs = gaps(rig.uploads.map((request) => request.atMs))[1];
    expect(waitedMs).toBeGreaterThan(waitMs);
    expect(waitedMs).toBeLessThan(waitMs + 6 * MINUTE);
  });

  it.each([
    ["an upload that is too large", 413, "POST"],
    ["the list of properties", 500, "GET"],
  ])("honour Retry-After in the answer to %s", async (_, status, method) => {
    const rig = await new Rig({ sensors: [{ property: "roomTemp", intervalS: 600, read: () => 1 }] }).start();
    await rig.clock.advance(HOUR);
    rig.intercept = (request, passOn) =>
      request.method === method && !request.json?.includes("[]")
        ? answer(status, "Not now", { retryAfterHeader: "7200" })
        : passOn();
    rig.board.powerOn();
    rig.requests.length = 0;
    await rig.clock.advance(2 * HOUR);
    expect(rig.uploads).toHaveLength(method === "POST" ? 1 : 0);
    expect(rig.requests.filter((request) => request.method === "GET")).toHaveLength(1);
  });

  it("after a lost answer carry the same rows, also across a restart and a clock correction", async () => {
    const rig = await new Rig({ crystalPpm: 150 }).start();
    rig.intercept = (_, passOn) => passOn() && undefined;
    await rig.clock.advance(12 * HOUR);
    rig.board.powerOn();
    await rig.clock.advance(12 * HOUR);
    const rows = rig.rows().map((row) => `${row.timeS} ${row.value}`);
    const distinct = new Set(rows);
    expect(rows.length).toBeGreaterThan(3 * distinct.size);
    expect(new Set([...distinct].map((row) => row.split(" ")[1])).size).toBe(distinct.size);
  });
});

describe("the session token", () => {
  it("is renewed at once after a 401", async () => {
    const rig = await new Rig().start();
    rig.server.sessionToken = undefined;
    await rig.clock.advanceUntil(() => rig.events("error").length > 0, 2 * HOUR);
    await rig.clock.advance(1000);
    expect(rig.server.activations).toBe(2);
    expect(rig.status().pending).toBe(0);
    await expectRecovery(rig);
  });

  it("is not renewed in a tight loop if every new one is refused", async () => {
    const rig = await new Rig().start();
    rig.intercept = (request, passOn) => (isUpload(request) ? answer(401, { detail: "Invalid" }) : passOn());
    await rig.clock.advance(6 * HOUR);
    expect(rig.server.activations).toBeLessThan(20);
    await expectRecovery(rig);
  });

  it("waits out an unlinking, and the next home sees a heartbeat of its own first", async () => {
    const rig = await new Rig().start();
    rig.server.isLinked = false;
    await rig.clock.advance(DAY);
    rig.server.isLinked = true;
    const linkedAtS = rig.clock.nowMs() / 1000;
    await rig.clock.advance(HOUR);
    expect(rig.server.rows[1]?.timeS).toBeGreaterThanOrEqual(Math.floor(linkedAtS));
    await expectRecovery(rig);
  });
});

describe("a backlog", () => {
  it("of a month drains in requests of about 2 KB", async () => {
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(30 * DAY);
    rig.setRouter(true);
    await rig.clock.advance(10 * MINUTE);
    expect(rig.rows().length).toBeGreaterThan(30 * 144);
    expect(Math.max(...rig.uploads.map((request) => request.json?.length ?? 0))).toBeLessThanOrEqual(2048);
    await expectRecovery(rig);
  });

  it("that overflows loses its oldest, and says how many on the console and to the server", async () => {
    const rig = await new Rig({ journalBytes: 3 * 4096 }).start();
    rig.setRouter(false);
    await rig.clock.advance(10 * DAY);
    const { overflow } = rig.status().dropped;
    expect(overflow).toBeGreaterThan(400);
    expect(rig.events("dropped").reduce((sum, event) => sum + event.samples, 0)).toBe(overflow);
    rig.setRouter(true);
    await expectRecovery(rig, counting(2, overflow + 1));
    expect(JSON.parse(rig.uploads.at(-1)?.json ?? "").dropped).toEqual({
      overflow,
      undatable: 0,
      refused: 0,
      damaged: 0,
    });
  });

  it.each([undefined, "1"])("gets past a proxy that takes only small bodies (Retry-After: %s)", async (retryAfter) => {
    const tooLarge = answer(413, "Too large", { retryAfterHeader: retryAfter });
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(DAY);
    rig.setRouter(true);
    rig.intercept = (request, passOn) => ((request.json?.length ?? 0) > 500 ? tooLarge : passOn());
    await rig.clock.advance(retryAfter ? HOUR : 10 * MINUTE);
    expect(rig.rows().length).toBeGreaterThan(144);
    await expectRecovery(rig);
  });

  it("survives a reflash with other sensors", async () => {
    const rig = await new Rig({ sensors: [{ property: "roomTemp", intervalS: 300, read: () => "20.10" }] }).start();
    rig.setRouter(false);
    await rig.clock.advance(DAY);
    rig.reflash({ sensors: [{ property: "batteryVoltage", intervalS: 3600, read: () => 4 }] });
    rig.setRouter(true);
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows("roomTemp").map((row) => row.value)).toEqual(Array(289).fill("20.10"));
    expect(new Set(rig.rows("batteryVoltage").map((row) => row.value))).toEqual(new Set(["4"]));
  });
});

describe("an upload", () => {
  it("ends, though sensors of both routes give samples faster than requests are made", async () => {
    const rig = await new Rig({
      sensors: [
        { property: "roomTemp", intervalS: 5, upload: "fixed-interval", read: () => 1 },
        { property: "batteryVoltage", intervalS: 5, read: () => 4 },
      ],
    }).start();
    rig.home.answerDelayMs = 5000;
    await rig.clock.advance(2 * HOUR);
    expect(rig.uploads.length).toBeLessThan(60);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(720);
    expect(rig.rows("batteryVoltage").length).toBeGreaterThan(720);
  });

  it("that is asked for during the last request of another sends what has come since", async () => {
    const rig = await new Rig().start();
    await rig.clock.advanceUntil(() => rig.uploads.length === 2, 2 * HOUR);
    rig.command("sample");
    rig.command("upload");
    await rig.clock.advance(5000);
    expect(rig.status().pending).toBe(0);
  });
});

describe("what the server will never accept", () => {
  it.each([[["2"]], [["40"]], [["9", "10", "11", "70"]]])("is narrowed down to %j", async (poison) => {
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(DAY);
    rig.setRouter(true);
    rig.intercept = (request, passOn) =>
      poison.some((value) => request.json?.includes(`"value":"${value}"`)) ? answer(422, { detail: [] }) : passOn();
    await rig.clock.advance(10 * MINUTE);
    expect(rig.status().dropped.refused).toBe(poison.length);
    await expectRecovery(rig, poison);
  });

  it.each([answer(413, "Too large"), answer(422, { detail: [] })])(
    "is not every sample, when $status to everything sets in halfway through a backlog",
    async (refusal) => {
      const rig = await new Rig().start();
      rig.setRouter(false);
      await rig.clock.advance(DAY);
      rig.setRouter(true);
      rig.intercept = (_, passOn) => (rig.rows().length > 1 ? refusal : passOn());
      await rig.clock.advance(HOUR);
      expect(rig.status().dropped.refused).toBe(0);
      await expectRecovery(rig);
    },
  );

  it.each([0, 200])("does not block the queue if a type with %i more properties loses a fast one", async (more) => {
    const rig = new Rig({ sensors: [{ property: "roomTemp", intervalS: 10, read: () => 1 }] });
    rig.server.properties.push(...counting(1, more));
    await rig.start();
    await rig.clock.advance(2 * HOUR);
    rig.server.properties = rig.server.properties.filter((name) => name !== "roomTemp");
    await rig.clock.advance(6 * HOUR);
    expect(rig.status().pending).toBeLessThanOrEqual(366);
    expect(rig.rows().length).toBeGreaterThanOrEqual(7 * 6);

    rig.server.properties.push("roomTemp");
    const { refused } = rig.status().dropped;
    await rig.clock.advance(2 * HOUR);
    expect(rig.status().dropped.refused).toBe(refused);
  });

  it("is not even sent if the device's type lacks the property, until staff add it", async () => {
    const rig = await new Rig({ sensors: [{ property: "listRSSI", intervalS: 600, read: () => "-60,-71" }] }).start();
    await rig.clock.advance(3 * HOUR);
    expect(rig.uploads.filter((request) => request.json?.includes(':"listRSSI"'))).toEqual([]);
    expect(rig.events("dropped")[0]).toMatchObject({ reason: "refused", property: "listRSSI" });
    rig.server.properties.push("listRSSI");
    await expectRecovery(rig);
    expect(rig.rows("listRSSI").length + rig.status().dropped.refused).toBe(rig.rows().length);
    expect(rig.rows("listRSSI").length).toBeGreaterThanOrEqual(12);
  });

  it("is found by narrowing down if the list of properties is too long to read", async () => {
    const sensors = ["flux", "roomTemp"].map((property) => ({ property, intervalS: 600, read: () => 1 }));
    const rig = new Rig({ sensors });
    rig.server.properties.push(...counting(1, 200));
    await rig.start();
    await rig.clock.advance(DAY);
    await expectRecovery(rig);
    expect(rig.rows("roomTemp")).toHaveLength(rig.rows().length);
    expect(rig.status().dropped.refused).toBe(rig.rows().length);
  });
});

it.each([403, 404, 500])("goes on uploading if GET /device always gives %i", async (status) => {
  const rig = new Rig({ sensors: [{ property: "roomTemp", intervalS: 600, read: () => 1 }] });
  rig.intercept = (request, passOn) => (request.method === "GET" ? answer(status, "No") : passOn());
  await rig.start();
  await rig.clock.advance(3 * HOUR);
  expect(rig.rows("roomTemp").length).toBeGreaterThan(12);
});

describe("devices that regain power together", () => {
  const firstRequestsMs = (isNtpBlocked: boolean, pick: (rig: Rig) => { atMs: number }[]) =>
    Promise.all(
      counting(1, 24).map(async (seed) => {
        const rig = await new Rig({ seed: Number(seed) }).start();
        rig.home.isNtpBlocked = isNtpBlocked;
        rig.requests.length = 0;
        const restoredAtMs = rig.clock.nowMs();
        rig.board.powerOn();
        await rig.clock.advance(HOUR + 6 * MINUTE);
        return (pick(rig)[0]?.atMs ?? Number.NaN) - restoredAtMs;
      }),
    );
  const busiest = (timesMs: number[], windowMs: number) =>
    Math.max(...timesMs.map((start) => timesMs.filter((time) => time >= start && time < start + windowMs).length));

  it.each([false, true])("spread their uploads over the hour (NTP blocked: %s)", async (isNtpBlocked) => {
    const timesMs = await firstRequestsMs(isNtpBlocked, (rig) => rig.uploads);
    expect(timesMs).not.toContain(Number.NaN);
    expect(busiest(timesMs, 5 * MINUTE)).toBeLessThanOrEqual(7);
  });

  it("spread their questions for the server's time", async () => {
    const timesMs = await firstRequestsMs(true, (rig) => rig.requests);
    expect(Math.max(...timesMs)).toBeLessThan(6 * MINUTE);
    expect(busiest(timesMs, 20_000)).toBeLessThanOrEqual(6);
  });
});

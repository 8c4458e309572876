import { describe, expect, it } from "vitest";
import { SeededRandom } from "../../../simulator/random.js";
import { counting, DAY, gaps, HOUR, MINUTE, Rig, START_MS } from "./support/rig.js";

async function rigWith(makeSensors: (rig: Rig) => unknown[], options = {}) {
  const sensors = [];
  const rig = new Rig({ ...options, sensors });
  sensors.push(...makeSensors(rig));
  return rig.start();
}

async function runAndFlush(rig: Rig, durationMs: number) {
  await rig.clock.advance(durationMs);
  rig.command("upload");
  await rig.clock.advance(5000);
}

describe("a sensor", () => {
  it.each([
    ["throws", () => JSON.parse("{"), "failed"],
    [
      "throws what cannot be printed",
      () => {
        throw Object.create(null);
      },
      "failed",
    ],
    ["rejects", () => Promise.reject(new Error("no ACK")), "no ACK"],
    ["never settles", () => new Promise(() => {}), "no value in time"],
    ["gives NaN", () => Number.NaN, "finite"],
    ["gives an object", () => Promise.resolve({ celsius: 20 }), "finite"],
    ["gives too much", () => "x".repeat(300), "longer than 250 bytes"],
    ["gives half a surrogate pair", () => "\ud800", "failed"],
  ])("that %s costs only its own sample", async (_, misbehave, complaint) => {
    let count = 0;
    const rig = await rigWith(() => [
      { property: "roomTemp", intervalS: 600, read: () => (++count === 3 ? misbehave() : count) },
      { property: "batteryVoltage", intervalS: 600, read: () => "4.10" },
    ]);
    await runAndFlush(rig, HOUR);
    expect(rig.rows("roomTemp").map((row) => row.value)).toEqual(["1", "2", "4", "5", "6", "7"]);
    expect(rig.rows("batteryVoltage").map((row) => row.value)).toEqual(Array(7).fill("4.10"));
    expect(rig.rows().map((row) => row.value)).toEqual(counting(1, 7));
    expect(rig.events("error")).toEqual([{ event: "error", message: expect.stringContaining(complaint) }]);
  });

  it("that is slow has its sample dated when it was asked, and one that is too slow has none", async () => {
    const delaysMs = [0, 45_000, 61_000, 10];
    const rig = await rigWith(({ clock }) => [
      { property: "roomTemp", intervalS: 600, read: () => clock.sleep(delaysMs.shift() ?? 0).then(() => 20) },
    ]);
    await runAndFlush(rig, 35 * MINUTE);
    expect(rig.rows("roomTemp").map((row) => row.timeS - START_MS / 1000)).toEqual([0, 600, 1800]);
  });

  it.each([1, 2])("that stops the processor at every boot is rested, so that others go on (%i such)", async (such) => {
    let reads = 0;
    const sensors = [{ property: "batteryVoltage", intervalS: 600, read: () => 4 }];
    const rig = new Rig({ sensors });
    // For the flash, a loop that the watchdog ends is a read after which nothing more is written.
    const stopProcessor = () => {
      reads++;
      rig.board.flash.cutPowerAfter(0, new SeededRandom(1));
      rig.board.flash.write(0, Uint8Array.of(0xff));
      return 0;
    };
    for (const property of ["new_fw", "roomTemp"].slice(-such)) {
      sensors.push({ property, intervalS: 600, read: stopProcessor });
    }
    for (let boot = 0; boot < 2 * such; boot++) {
      rig.board.powerOn();
      expect(rig.board.isRunning).toBe(false);
    }
    await rig.start();
    await runAndFlush(rig, 5 * HOUR);
    expect(reads).toBe(2 * such);
    expect(rig.rows("batteryVoltage")).toHaveLength(31);
    expect(rig.events("error").at(-1)?.message).toContain("roomTemp stopped the processor twice");
  });

  it.each([
    [{ property: "heartbeat", intervalS: 60 }, "another sensor"],
    [{ property: 'a"b', intervalS: 60 }, "ASCII"],
    [{ property: "", intervalS: 60 }, "ASCII"],
    [{ properties: [], intervalS: 60 }, "list of properties"],
    [{ properties: ["roomTemp", "roomTemp"], intervalS: 60 }, "twice"],
    [{ properties: ["roomTemp", "heartbeat"], intervalS: 60 }, "another sensor"],
    [{ property: "roomTemp", intervalS: 0 }, "whole number"],
    [{ property: "roomTemp", intervalS: 0.5 }, "whole number"],
  ])("defined as %j is left out, with the reason", async (sensor, reason) => {
    const rig = await rigWith(() => [{ ...sensor, read: () => 1 }]);
    await runAndFlush(rig, HOUR);
    expect(rig.events("error")).toEqual([{ event: "error", message: expect.stringContaining(reason) }]);
    expect(rig.server.rows).toHaveLength(7);
  });

  it("has its text stored exactly", async () => {
    const texts = ["", "0", 'a "quoted" \\ line\nbreak', "20 °C ✓ 🏠", "\u0001".repeat(250)];
    const left = [...texts];
    const rig = await rigWith(() => [{ property: "booted_fw", intervalS: 60, read: () => left.shift() }]);
    await runAndFlush(rig, HOUR);
    expect(rig.rows("booted_fw").map((row) => row.value)).toEqual(texts);
    expect(rig.events("error")).toEqual([]);
  });
});

describe("a sensor with several properties", () => {
  const properties = ["roomTemp", "batteryVoltage"];

  it("is read once for all, and loses only the values that are missing or wrong", async () => {
    const results = [
      { roomTemp: 1, batteryVoltage: "4.10" },
      Promise.resolve({ roomTemp: 2, batteryVoltage: "4.20", pressure: 1013 }),
      { batteryVoltage: "4.30" },
      { roomTemp: Number.NaN, batteryVoltage: "4.40" },
      undefined,
      { roomtemp: 6 },
      7,
    ];
    const rig = await rigWith(() => [{ properties, intervalS: 600, read: () => results.shift() }]);
    await runAndFlush(rig, HOUR);
    const stored = (property: string) =>
      rig.rows(property).map((row) => `${row.timeS - START_MS / 1000}: ${row.value}`);
    expect(stored("roomTemp")).toEqual(["0: 1", "600: 2"]);
    expect(stored("batteryVoltage")).toEqual(["0: 4.10", "600: 4.20", "1200: 4.30", "1800: 4.40"]);
    const wrongShape = "sensor roomTemp failed: read must give an object with the keys roomTemp, batteryVoltage";
    expect(rig.events("error").map(({ message }) => message)).toEqual([
      expect.stringContaining("finite"),
      wrongShape,
      wrongShape,
    ]);
  });
});

describe("fixed interval", () => {
  it("sends runs, and starts a new one at each gap and each clock correction", async () => {
    let count = 0;
    const rig = await rigWith(
      (rig) => {
        const stopwatch = rig.stopwatch(10, "roomTemp", "fixed-interval");
        return [{ ...stopwatch, read: () => (++count % 100 ? stopwatch.read() : undefined) }];
      },
      { crystalPpm: 150 },
    );
    await runAndFlush(rig, DAY);
    const rows = rig.rows("roomTemp");
    expect(rows).toHaveLength(count - Math.floor(count / 100));
    expect(rig.worstDateErrorS()).toBeLessThan(3.5);
    expect(new Set(gaps(rows.map((row) => row.timeS)))).toContain(8);
    const withRoomTemp = rig.uploads.filter((request) => request.json?.includes(':"roomTemp"'));
    expect(new Set(withRoomTemp.map((request) => request.path))).toEqual(
      new Set(["/device/measurements/fixed-interval"]),
    );
    expect(withRoomTemp.length).toBeLessThan(rows.length / 80);
    expect(Math.max(...rig.uploads.map((request) => request.json?.length ?? 0))).toBeLessThanOrEqual(2048);
    expect(rig.rows().map((row) => row.value)).toEqual(counting(1, 145));
  });
});

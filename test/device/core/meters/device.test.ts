import { describe, expect, it } from "vitest";
import { crc8 } from "../../../../device/core/meters/scd4x.js";
import { toUtf8 } from "../../../../protocol/bytes.js";
import { BUILT_IN_SENSORS, COUNTER_PROPERTIES } from "../../../../protocol/meter-properties.js";
import { preparedFlash } from "../../../../simulator/chip/prepared-flash.js";
import { WinterHousehold } from "../../../../simulator/meters/household.js";
import { meterTime } from "../../../../simulator/meters/meter-time.js";
import { ReplayedMeter, VirtualMeter } from "../../../../simulator/meters/smart-meter.js";
import { VirtualScd4x } from "../../../../simulator/meters/virtual-scd4x.js";
import { DAY, gaps, HOUR, IDENTITY, MINUTE, Rig, ROUTER, START_MS } from "../support/rig.js";
import { bytesOf, DSMR5_VALUES, dsmr2, dsmr5, EQUIPMENT_ID, GAS, SERIAL } from "./telegrams.js";

const P1 = "DSMR-P1-gateway";
const CO2 = "CO2-meter-SCD4x";

async function device(deviceType: string, options = {}, settings = {}) {
  const wifi = { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) };
  const flash = preparedFlash(
    { ...IDENTITY, deviceType },
    { journalBytes: 0x10000, wifi, ntpHost: "time.invalid", ...settings },
  );
  const rig = new Rig({ flash, ...options });
  rig.server.properties.push(...BUILT_IN_SENSORS.flatMap(({ properties }) => properties));
  await rig.start();
  return Object.assign(rig, {
    samples: (property: string) =>
      rig.events("sample").flatMap((sample) => (sample.property === property ? [sample.value] : [])),
    errors: () => rig.events("error").map(({ message }) => message),
    async run(durationMs: number) {
      await rig.clock.advance(durationMs);
      rig.command("upload");
      await rig.clock.advance(5000);
    },
  });
}

describe("a meter reader", () => {
  it.each([2.2, 4, 5])("finds the line of DSMR %d, and uploads the meter's readings every 300 s", async (dsmr) => {
    const rig = await device(`${P1}-TinTsTr`, { meter: new VirtualMeter({ dsmr, seed: 3 }) });
    await rig.run(HOUR + MINUTE);
    const household = new WinterHousehold(3);
    const rows = rig.rows("eMeterReadingSupplyLow");
    expect(gaps(rows.map(({ timeS }) => timeS))).toEqual(Array(12).fill(300));
    for (const { timeS, value } of rows) {
      expect(Number(value)).toBeGreaterThan(household.readingsAt(timeS * 1000).supplyLow - 0.001);
      expect(Number(value)).toBeLessThan(household.readingsAt(timeS * 1000 + 45_000).supplyLow + 0.001);
    }
    expect(rig.rows("gMeterReadingSupply")).toHaveLength(13);
    expect(rig.rows("eMeterReadingTimestamp")).toHaveLength(dsmr < 4 ? 0 : 13);
    expect(rig.errors()).toEqual([]);
  });

  it("dates by its own clock, and lets no id or message reach the journal, the console or the server", async () => {
    const message = "446F727073737472616174";
    const meter = new ReplayedMeter(bytesOf(dsmr5([`0-0:96.13.0(${message})`, ...GAS])));
    const rig = await device(P1, { meter });
    await rig.run(MINUTE);
    for (const [property, value] of Object.entries(DSMR5_VALUES)) {
      expect(rig.rows(property)).toMatchObject([{ timeS: START_MS / 1000, value }]);
    }
    const all = JSON.stringify([rig.lines, rig.requests]) + Buffer.from(rig.board.flash.bytes).toString("latin1");
    for (const secret of [EQUIPMENT_ID, SERIAL, message]) expect(all).not.toContain(secret);
  });

  it("takes only what two telegrams without a CRC agree on, from its first read on", async () => {
    const meter = new ReplayedMeter(
      bytesOf(dsmr2({ low: "91234.560" }), dsmr2(), dsmr2(), dsmr2({ low: "01224.560" }), dsmr2()),
    );
    const rig = await device(P1, { meter });
    await rig.run(HOUR + MINUTE);
    expect(rig.samples("eMeterReadingSupplyLow")).toEqual(Array(13).fill("1234.560"));
  });

  it.each([
    ["is silent", false, "the meter is silent"],
    ["encrypts", { baud: 115_200, telegramEveryMs: 1000, telegramAt: () => Uint8Array.of(0xdb, 8, 1) }, "encrypt"],
    ["is on a bad cable", new ReplayedMeter(bytesOf(dsmr5().replace("1234", "1235"))), "wrong-crc"],
    [
      "sends no CRC at 115200 baud",
      { baud: 115_200, telegramEveryMs: 1000, telegramAt: () => bytesOf(dsmr2()) },
      "no-crc",
    ],
  ])("says so when the meter %s, and its heartbeats go on", async (_, meter, words) => {
    const rig = await device(P1, { meter });
    await rig.run(11 * MINUTE);
    expect(rig.errors()).toEqual(Array(3).fill(expect.stringContaining(words)));
    expect(rig.server.rows.map(({ property }) => property)).toEqual(["heartbeat", "heartbeat"]);
  });

  it("follows a meter that is plugged in late, and one that is replaced by a newer kind", async () => {
    let current = new VirtualMeter({ dsmr: 3 });
    current.isPluggedIn = false;
    const meter = {
      telegramEveryMs: 10_000,
      get baud() {
        return current.baud;
      },
      telegramAt: (unixMs) => current.telegramAt(unixMs),
    };
    const rig = await device(P1, { meter });
    await rig.run(2 * MINUTE);
    current.isPluggedIn = true;
    await rig.run(5 * MINUTE);
    current = new VirtualMeter({ dsmr: 4, hasGas: false });
    await rig.run(5 * MINUTE);
    expect(rig.samples("eMeterReadingSupplyLow")).toHaveLength(2);
    expect(rig.samples("gMeterReadingSupply")).toHaveLength(1);
  });

  it("has the user's sensors beside it, and leaves them a property that they have", async () => {
    const sensors = [
      {
        properties: ["roomTemp", "gMeterReadingSupply"],
        intervalS: 600,
        read: () => ({ roomTemp: 20, gMeterReadingSupply: 7 }),
      },
    ];
    const rig = await device(P1, { sensors });
    await rig.run(MINUTE);
    expect([rig.samples("roomTemp"), rig.samples("gMeterReadingSupply")]).toEqual([["20"], ["7"]]);
    expect(rig.samples("eMeterReadingSupplyHigh")).toHaveLength(1);
    expect(rig.errors()).toEqual([]);
  });
});

describe("a CO₂ meter", () => {
  const ROOM = { co2Ppm: 812, celsius: 19.43, humidityPercent: 48.2 };
  const sensorIn = (room = ROOM) => new VirtualScd4x({ airAt: () => room });

  it("has the data sheet's CRC", () => expect(crc8(0xbeef)).toBe(0x92));

  it("uploads three properties from one read, every 600 s and through a restart", async () => {
    const co2Sensor = sensorIn();
    const rig = await device(CO2, { co2Sensor });
    await rig.run(11 * MINUTE);
    rig.command("reboot");
    await rig.run(MINUTE);
    const times = rig.rows("CO2concentration").map(({ timeS }) => timeS);
    expect(gaps(times)).toEqual([600, expect.any(Number)]);
    for (const [property, value] of Object.entries({
      CO2concentration: "812",
      roomTemp: "19.43",
      relativeHumidity: "48.2",
    })) {
      expect(rig.rows(property)).toMatchObject(times.map((timeS) => ({ timeS, value })));
    }
    expect(rig.errors()).toEqual([]);
    expect(co2Sensor.isSelfCalibrating).toBe(false);
  });

  it("takes its settings, also after the sensor has lost its power", async () => {
    const co2Sensor = sensorIn();
    const rig = await device(CO2, { co2Sensor }, { co2SelfCalibration: true, temperatureOffsetCentiC: 150 });
    await rig.run(MINUTE);
    co2Sensor.isPluggedIn = false;
    co2Sensor.isPluggedIn = true;
    await rig.run(10 * MINUTE);
    expect(rig.samples("roomTemp")).toEqual(["21.93", "21.93"]);
    expect(co2Sensor.isSelfCalibrating).toBe(true);
  });

  it.each([
    ["a bus that is held low", (sensor) => Object.assign(sensor, { isHoldingBus: true })],
    ["a sensor that has stopped measuring", (sensor, nowMs) => sensor.write(Uint8Array.of(0x3f, 0x86), nowMs)],
    [
      "an answer with a wrong CRC",
      (sensor) => {
        sensor.read = (length, nowMs) => {
          const bytes = VirtualScd4x.prototype.read.call(sensor, length, nowMs);
          if (length === 9 && delete sensor.read) bytes[0] ^= 4;
          return bytes;
        };
      },
    ],
  ])("loses no sample to %s", async (_, upset) => {
    const co2Sensor = sensorIn();
    const rig = await device(CO2, { co2Sensor });
    await rig.run(MINUTE);
    upset(co2Sensor, rig.clock.nowMs());
    await rig.run(10 * MINUTE);
    expect(rig.samples("CO2concentration")).toEqual(["812", "812"]);
  });

  it("finds a sensor that is plugged in late", async () => {
    const co2Sensor = sensorIn();
    co2Sensor.isPluggedIn = false;
    const rig = await device(CO2, { co2Sensor });
    await rig.run(MINUTE);
    co2Sensor.isPluggedIn = true;
    await rig.run(10 * MINUTE);
    expect(rig.errors()).toEqual([expect.stringContaining("check the sensor's wires")]);
    expect(rig.samples("CO2concentration")).toEqual(["812"]);
  });

  it("does not take 0 ppm for a value", async () => {
    const rig = await device(CO2, { co2Sensor: sensorIn({ ...ROOM, co2Ppm: 0 }) });
    await rig.run(MINUTE);
    expect(rig.errors()).toEqual([expect.stringContaining("0 ppm")]);
    expect(rig.samples("CO2concentration")).toEqual([]);
  });
});

describe("the winter household", () => {
  it("has meters that never run back, a usual day's use, and air that people live in", () => {
    for (const seed of [1, 2, 3]) {
      const household = new WinterHousehold(seed);
      const times = Array.from({ length: 14 * 288 + 1 }, (_, step) => START_MS + step * 5 * MINUTE);
      const readings = times.map((unixMs) => household.readingsAt(unixMs));
      expect(Object.keys(readings[0])).toHaveLength(COUNTER_PROPERTIES.length);
      for (const name of Object.keys(readings[0])) {
        expect(Math.min(...gaps(readings.map((reading) => reading[name])))).toBeGreaterThan(-1e-9);
      }
      const perDay = (name: string) => (readings.at(-1)[name] - readings[0][name]) / 14;
      expect(Math.abs(perDay("gas") - 6.5)).toBeLessThan(2);
      expect(Math.abs(perDay("supplyLow") + perDay("supplyHigh") - 8)).toBeLessThan(2.5);
      const ppm = times.map((unixMs) => household.airAt(unixMs).co2Ppm);
      expect(Math.min(...ppm)).toBeGreaterThan(410);
      expect(Math.abs(Math.max(...ppm) - 1400)).toBeLessThan(400);
    }
  });

  it("keeps Dutch time", () => {
    const autumnMs = Date.UTC(2026, 9, 25, 1);
    expect([autumnMs - HOUR, autumnMs, autumnMs + 160 * DAY].map(meterTime)).toEqual([
      "261025020000S",
      "261025020000W",
      "270403030000S",
    ]);
  });
});

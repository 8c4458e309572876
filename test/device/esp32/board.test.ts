import { setImmediate as nextTurn } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { WATCHDOG_TIMEOUT_MS } from "../../../device/core/board.js";
import { nodeCrypto } from "../../../simulator/node-crypto.js";
import { FakeChip } from "./support/fake-chip.js";

describe("storage", () => {
  it("reads NVS by type, as the 2021 firmware left it", () => {
    const chip = new FakeChip();
    chip.storage.nvs.set("dat", 4_294_967_295);
    const { nvs } = chip.createBoard();
    nvs.setString("bearer", "token");
    nvs.setBlob("wifi", Uint8Array.of(0, 1, 2).subarray(1));
    nvs.setUint32("format", 1);
    nvs.delete("format");
    const readAll = (key: string) => [nvs.getUint32(key), nvs.getString(key), nvs.getBlob(key)];
    expect(["dat", "bearer", "wifi", "format"].map(readAll)).toEqual([
      [4_294_967_295, undefined, undefined],
      [undefined, "token", undefined],
      [undefined, undefined, Uint8Array.of(1, 2)],
      [undefined, undefined, undefined],
    ]);
  });

  it("writes the journal at any offset, and erases one sector", () => {
    const { journalFlash: flash } = new FakeChip().createBoard();
    flash.write(4094, Uint8Array.of(1, 2, 3, 4));
    flash.eraseSector(0);
    expect([flash.sectorBytes, flash.sectorCount, ...flash.read(4095, 3)]).toEqual([4096, 8, 0xff, 3, 4]);
  });
});

it("has the same crypto as the simulator", () => {
  const [key, nonce, block] = [32, 12, 16].map((length) => new Uint8Array(40).fill(length).subarray(1, 1 + length));
  const [ours, theirs] = [new FakeChip().createBoard().crypto, nodeCrypto()].map((crypto) => {
    const sealed = crypto.sealGcm(key, nonce, block);
    const opened = [sealed, sealed.map((byte) => byte ^ 1), nonce].map((bytes) => crypto.openGcm(key, nonce, bytes));
    const powers = [crypto.modPow(100n, 5n, 13n), crypto.modPow(-2n, 3n, 13n)];
    return [crypto.sha256(key, nonce), crypto.sha512(block), crypto.aesEncryptor(key)(block), sealed, opened, powers];
  });
  expect(ours).toEqual(theirs);
});

describe("time", () => {
  it("wraps its ticks, and keeps a timer too long for the SDK from firing at once", async () => {
    const chip = new FakeChip();
    chip.engine.ticksAtStartMs = 2 ** 31 - 1;
    const { clock } = chip.createBoard();
    const fired: unknown[] = [];
    clock.setTimer(2 ** 31 + 5, () => fired.push("long"));
    clock.setTimer(5, () => fired.push("closed")).close();
    const timer = clock.setTimer(0.5, (...args) => fired.push(args, clock.ticksMs()));
    await chip.clock.advance(1000);
    timer.close();
    expect(fired).toEqual([[], -(2 ** 31)]);
  });
});

describe("faults", () => {
  it("restarts cold when the watchdog is not fed, and warm when asked to", async () => {
    const chip = new FakeChip();
    const board = chip.createBoard();
    await chip.clock.advance(WATCHDOG_TIMEOUT_MS - 1);
    board.feedWatchdog();
    await chip.clock.advance(WATCHDOG_TIMEOUT_MS - 1);
    board.restart();
    await chip.clock.advance(1);
    expect(chip.restarts).toEqual([true, false]);
  });

  it("says why it restarts, and survives a sensor's stray promise", () => {
    const chip = new FakeChip();
    chip.createBoard();
    const { abort } = chip.engine.globals;
    expect([abort?.("unhandled rejection", "bus"), abort?.("unhandled exception", new Error("bug"))]).toEqual([
      false,
      true,
    ]);
    expect(chip.events.map(({ message }) => message)).toEqual(["unhandled rejection: bus", "unhandled exception: bug"]);
  });
});

describe("the panel", () => {
  it.each([
    ["esp32", {}, 0, 19],
    ["esp32s3", {}, 0, 2],
    ["esp32c3", {}, 9, 8],
    ["esp32", { button_pin: 12, led_pin: 13 }, 12, 13],
  ])("on an %s with %j has its button on %i and its LED on %i", async (name, settings, button, led) => {
    const chip = Object.assign(new FakeChip(), { name });
    for (const [key, pin] of Object.entries(settings)) chip.storage.nvs.set(key, Number(pin));
    const { panel } = chip.createBoard();
    const changes: boolean[] = [];
    panel.watchButton((isPressed) => changes.push(isPressed));
    panel.setLed?.(true);
    for (const level of [0, 0, 1]) {
      chip.setPin(button, level);
      await chip.clock.advance(1);
    }
    expect([changes, chip.pins.get(led)?.level]).toEqual([[true, false], 1]);
  });

  it.each([6, 1, 24, 34, 258])("does without an LED on pin %i, and says so", (pin) => {
    const chip = new FakeChip();
    chip.storage.nvs.set("led_pin", pin);
    expect([chip.createBoard().panel.setLed, chip.pins.size]).toEqual([undefined, 0]);
    expect(chip.events[0].message).toContain(`led_pin ${pin} cannot be used`);
  });
});

describe("main", () => {
  async function boot(loadSensorFile?: () => object) {
    const chip = new FakeChip();
    chip.storage.nvs.set("dat", 810_667_973);
    if (loadSensorFile) Object.assign(Object.assign(chip, { loadSensorFile }).config, { sensorsModule: "sensors" });
    chip.code.main();
    await nextTurn();
    await chip.clock.advance(100);
    chip.radio.finishScan([]);
    chip.typed = Buffer.from(`${" ".repeat(600)}\n{"command":"sample"}\n`);
    await chip.clock.advance(1000);
    return { chip, sampled: new Set(chip.events.map(({ property }) => property).filter(Boolean)) };
  }

  it("runs the core: it boots, advertises and obeys the console", async () => {
    const { chip, sampled } = await boot();
    expect(chip.events[0]).toMatchObject({ event: "boot", firmware: "1.2.3", name: "TWOMES-0D45DF" });
    expect([chip.nimble.advertised?.name, ...sampled]).toEqual(["TWOMES-0D45DF", "heartbeat"]);
  });

  it("samples the sensors of the sensor file", async () => {
    const { sampled } = await boot(() => ({ default: [{ property: "roomTemp", intervalS: 60, read: () => 20 }] }));
    expect(sampled).toEqual(new Set(["heartbeat", "roomTemp"]));
  });

  it.each([
    ["throws", () => expect.unreachable("no bus")],
    ["exports no array", () => ({ default: 5 })],
  ])("goes on with heartbeats if that file %s", async (_, loadSensorFile) => {
    const { chip, sampled } = await boot(loadSensorFile);
    expect([chip.events[0].message, ...sampled]).toEqual([expect.stringContaining("sensor file failed"), "heartbeat"]);
  });
});

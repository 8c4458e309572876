import { expect, it } from "vitest";
import { NorFlash, PowerCut } from "../../simulator/nor-flash.js";
import { SeededRandom } from "../../simulator/random.js";

it("only clears bits when it writes, and sets a whole sector when it erases", () => {
  const flash = new NorFlash(8192);
  flash.write(4095, Uint8Array.of(0b1100, 0b1100));
  flash.write(4095, Uint8Array.of(0b1010, 0b1010));
  expect([...flash.read(4095, 2)]).toEqual([0b1000, 0b1000]);
  flash.eraseSector(1);
  expect([...flash.read(4095, 2)]).toEqual([0b1000, 0xff]);
});

it.each([
  ["write", 0xff, (flash) => flash.write(0, new Uint8Array(4096))],
  ["erase", 0x00, (flash) => flash.eraseSector(0)],
])("leaves a %s partly done when the power is cut", (_, before, operate) => {
  for (let seed = 0; seed < 20; seed++) {
    const flash = new NorFlash(new Uint8Array(4096).fill(before));
    flash.cutPowerAfter(0, new SeededRandom(seed));
    expect(() => operate(flash)).toThrow(PowerCut);
    expect(() => flash.read(0, 1)).toThrow(PowerCut);
    flash.restorePower();
    expect(new Set(flash.read(0, 4096)).size).toBeGreaterThan(1);
  }
});

it("keeps a partition's user inside the partition", () => {
  const journal = new NorFlash(3 * 4096).region(4096, 4096);
  expect(() => journal.write(4095, Uint8Array.of(0, 0))).toThrow(RangeError);
  expect(() => journal.eraseSector(1)).toThrow(RangeError);
});

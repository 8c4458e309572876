import { expect, it } from "vitest";
import { shareOfSlot } from "../../../host-tools/build/slot-share.js";

const SLOT_BYTES = 0x1c0000;

it("gives the share of the slot, and no warning up to 95%", () => {
  expect(shareOfSlot(1_200_000, []).summary).toBe("The app takes 1,200,000 bytes, 66% of its slot of 1,835,008.");
  expect(shareOfSlot(Math.floor(SLOT_BYTES * 0.95), []).warning).toBeUndefined();
});

it("warns above 95%, and names only cures that are left", () => {
  const warning = (...without: ("ble" | "p1" | "scd4x")[]) =>
    shareOfSlot(Math.ceil(SLOT_BYTES * 0.95), without).warning;
  expect(warning()?.match(/--without \w+/g)).toEqual(["--without ble", "--without p1", "--without scd4x"]);
  expect(warning("ble", "scd4x")?.match(/--without \w+/g)).toEqual(["--without p1"]);
  expect(warning("ble", "p1", "scd4x")).toMatch(/fewer sensors and drivers of your own\.$/);
});

it("refuses an app that is one byte too large, with the cure", () => {
  expect(shareOfSlot(SLOT_BYTES, []).summary).toContain("100%");
  expect(() => shareOfSlot(SLOT_BYTES + 1, [])).toThrow(/101%.*does not fit.*--without ble/s);
});

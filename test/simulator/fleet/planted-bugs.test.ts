// Each plants one bug in the product, and holds that a fleet run fails for it.
import { expect, it, vi } from "vitest";
import * as ownership from "../../../backend-stub/store/ownership.js";
import { Device } from "../../../device/core/device.js";
import { Network } from "../../../device/core/network/network.js";
import { DroppedCounts } from "../../../device/core/upload/dropped-counts.js";
import { UploadSchedule } from "../../../device/core/upload/upload-schedule.js";
import { runFleetAndCleanUp } from "../../../host-tools/sim/fleet-run.js";
import { flawsOf } from "../../../simulator/fleet/run-fleet.js";

const HOUR_MS = 3_600_000;

/** Not every run meets the fault that brings a bug out, so this takes seeds until one does. */
async function isCaughtAs(flaw: string, devices: number, days = 4) {
  for (let seed = 1; seed <= 12; seed++) {
    if (flawsOf(await runFleetAndCleanUp({ devices, days, seed, faults: true }))[flaw]) return true;
  }
  return false;
}

/** For a fleet of one: the network does this only after that delay. */
function delayNetwork(method: "start" | "onEnded", delayMs: number) {
  const [start, original] = [Device.prototype.start, Network.prototype[method]];
  let device: Device;
  vi.spyOn(Device.prototype, "start").mockImplementation(function () {
    device = this;
    start.call(this);
  });
  vi.spyOn(Network.prototype, method).mockImplementation(function () {
    if (method === "onEnded") this.enter("joining");
    device.board.clock.setTimer(delayMs, () => original.call(this));
  });
}

it("finds rows that are filed under the device's present home", async () => {
  vi.spyOn(ownership, "ownerAt").mockImplementation((links) => links.at(-1));
  expect(await isCaughtAs("misfiled", 1)).toBe(true);
});

it("finds Wi-Fi that is joined 6 hours late", async () => {
  delayNetwork("start", 6 * HOUR_MS);
  expect(await isCaughtAs("late", 1)).toBe(true);
});

it("finds uploads every 11 hours", async () => {
  vi.spyOn(UploadSchedule.prototype, "completeUpload").mockImplementation(function () {
    this.failures = 0;
    this.pause(11 * HOUR_MS);
  });
  expect(await isCaughtAs("late", 1)).toBe(true);
});

it("finds a wait of 11 hours before rejoining", async () => {
  delayNetwork("onEnded", 11 * HOUR_MS);
  expect(await isCaughtAs("late", 1)).toBe(true);
});

it("finds a device that never says what it dropped", async () => {
  vi.spyOn(DroppedCounts.prototype, "toJsonField").mockReturnValue("");
  expect(await isCaughtAs("unreported", 3, 12)).toBe(true);
});

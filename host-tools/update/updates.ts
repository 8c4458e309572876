import { TwomesError } from "../../protocol/errors.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { loadFirmware } from "../flash/firmware/load-firmware.js";
import { LabRecord } from "../lab-record.js";
import { appOf, release } from "./release.js";
import { rollOutText, statusText } from "./status-text.js";

interface PublishOptions extends AdminOptions {
  readonly lab: string;
  readonly type?: string[];
  readonly device?: string[];
  readonly without?: string[];
  readonly percent: number;
}

export async function publishUpdate(options: PublishOptions, output: Output, folder: string): Promise<void> {
  const { type: types, device: devices, without, percent } = options;
  const admin = adminClientFor(options);
  const app = appOf(loadFirmware(folder));
  const lab = new LabRecord(options.lab);
  output.note(`Publishing ${app.length} bytes to ${admin.url}`);
  const warn = (notice: string): void => output.note(`warning: ${notice}`);
  const { rollOut, wasRaised } = await release(admin, lab, app, { types, devices, without, percent }, warn);
  output.say(rollOutText(rollOut));
  if (rollOut.devices.some(({ reason }) => reason === "other-key")) {
    warn(`Some devices were not flashed with the key in ${lab.folder}. Name their lab folder with --lab.`);
  }
  if (rollOut.devices.every(({ state }) => state === "skipped")) warn("No device in a home can take this release.");
  else output.say(`${wasRaised ? "Raised" : "Published"}. Each device hears of it at its next upload.`);
  output.result(rollOut);
}

export async function raiseUpdate(
  options: AdminOptions & { percent: number; release?: number },
  output: Output,
): Promise<void> {
  const admin = adminClientFor(options);
  const number =
    options.release ?? (await admin.updateStatus()).roll_outs.find(({ state }) => state === "running")?.release;
  if (number === undefined) {
    throw new TwomesError("no-roll-out", "No roll-out is running. Start one with `twomes update publish`.");
  }
  const rollOut = await admin.raiseUpdate(number, options.percent);
  output.say(rollOutText(rollOut));
  output.result(rollOut);
}

export async function showUpdates(options: AdminOptions & { all?: boolean }, output: Output): Promise<void> {
  const status = await adminClientFor(options).updateStatus();
  if (output.isJson) output.result(status);
  else output.say(statusText(status, options.all));
}

export async function stopUpdate(options: AdminOptions & { release?: number }, output: Output): Promise<void> {
  const result = await adminClientFor(options).stopUpdate(options.release);
  for (const number of result.stopped) output.say(`Stopped release ${number}.`);
  output.say(
    result.stopped.length
      ? "Devices keep the version that they run. To go back, publish the earlier version."
      : "There was nothing to stop.",
  );
  output.result(result);
}

import { ApiError } from "../../client/api/api-error.js";
import { messageOf } from "../../protocol/errors.js";
import { adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { FlashError } from "../flash/flash-error.js";
import { registerDevice } from "../flash/register.js";
import { namedOrAllDevices } from "../lab-devices.js";
import { LabRecord } from "../lab-record.js";

export interface RegisterFlags {
  api?: string;
  lab: string;
  replace?: boolean;
}

export async function runRegister(flags: RegisterFlags, output: Output, ...names: string[]): Promise<void> {
  if (flags.replace && !names.length) throw new UsageError("Name the devices that --replace may replace.");
  const admin = adminClientFor(flags);
  const lab = new LabRecord(flags.lab);
  const devices = namedOrAllDevices(lab, names);
  const due = names.length ? devices : devices.filter(({ registeredWith }) => registeredWith !== admin.url);
  if (!due.length) output.say(`Every device in ${lab.folder} is registered with ${admin.url}.`);

  const outcomes: { name: string; registered: boolean; error?: string }[] = [];
  for (const device of due) {
    const { name } = device;
    try {
      if (!device.flashedAt) throw new FlashError("not-verified", `Flashing ${name} did not finish. Flash it again.`);
      await registerDevice(device, lab, admin, flags);
      output.say(`Registered ${name}`);
      outcomes.push({ name, registered: true });
    } catch (error) {
      const cause = error instanceof FlashError ? error.cause : undefined;
      // The next device would fare no better.
      if (cause instanceof ApiError && (cause.isTemporary || cause.code === "unauthorized")) throw cause;
      output.note(`error: ${messageOf(error)}`);
      outcomes.push({ name, registered: false, error: messageOf(error) });
      process.exitCode = 1;
    }
  }
  output.result(outcomes);
}

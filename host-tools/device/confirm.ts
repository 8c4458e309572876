import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { deviceName } from "../cli/options.js";
import { counted } from "../tables/counted.js";

interface ConfirmOptions extends AdminOptions {
  pseudonym: number;
  since?: string;
}

export async function confirmDevice(options: ConfirmOptions, output: Output, name: string): Promise<void> {
  const confirmed = await adminClientFor(options).confirmHome(deviceName(name), options.pseudonym, options.since);
  output.say(
    `${confirmed.name} is in ${confirmed.pseudonym}. Filed ${counted(confirmed.measurements, "held measurement")}.`,
  );
  output.result(confirmed);
}

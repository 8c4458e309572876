import { messageOf } from "../../protocol/errors.js";
import type { Output } from "../cli/command.js";
import { CHECKS, type DoctorOptions } from "./checks.js";

/** Few computers need everything, so only a broken installation is a failure. */
export async function runDoctor(options: DoctorOptions, output: Output): Promise<void> {
  const checks = [];
  for (const { name, neededFor, isEssential, look } of CHECKS) {
    try {
      const found = await look(options);
      output.say(`ok       ${name}: ${found}`);
      checks.push({ name, ok: true, needed_for: neededFor, found });
    } catch (error) {
      output.say(`missing  ${name} (for ${neededFor})\n         ${messageOf(error)}`);
      checks.push({ name, ok: false, needed_for: neededFor, cure: messageOf(error) });
      if (isEssential) process.exitCode = 1;
    }
  }
  output.result({ checks });
}

import type { Command } from "commander";
import { apiOption, defineAction } from "../cli/command.js";

export function addDoctorCommand(program: Command): void {
  const doctor = program
    .command("doctor")
    .description("say what is missing on this computer, and whether a device would accept the server")
    .addOption(apiOption())
    .option("--root-cert <file>", "the extra root that devices get from `flash --root-cert`");
  defineAction(doctor, async () => (await import("../doctor/run-doctor.js")).runDoctor);
}

import type { Command } from "commander";
import { apiOption, defineAction } from "../cli/command.js";

export function addDoctorCommand(program: Command): void {
  const doctor = program
    .command("doctor")
    .description("say what is missing on this computer, and how to get it")
    .addOption(apiOption());
  defineAction(doctor, async () => (await import("../doctor/run-doctor.js")).runDoctor);
}

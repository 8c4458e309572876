import { Command, CommanderError } from "commander";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { addAccountCommands } from "../commands/account.js";
import { addAccountImportCommand } from "../commands/account-import.js";
import { addAuditCommand } from "../commands/audit.js";
import { addBackupCommand } from "../commands/backup.js";
import { addBuildCommand } from "../commands/build.js";
import { addDemoCommand } from "../commands/demo.js";
import { addDeviceCommands } from "../commands/device.js";
import { addDeviceConfirmCommand } from "../commands/device-confirm.js";
import { addDeviceRegisterCommand } from "../commands/device-register.js";
import { addDeviceTypeCommands } from "../commands/device-type.js";
import { addDoctorCommand } from "../commands/doctor.js";
import { addExportCommand } from "../commands/export.js";
import { addFlashCommand } from "../commands/flash.js";
import { addHilCommand } from "../commands/hil.js";
import { addIdentifyCommand } from "../commands/identify.js";
import { addInstallCommand } from "../commands/install.js";
import { addLabelsCommand } from "../commands/labels.js";
import { addNvsCommands } from "../commands/nvs.js";
import { addP1Commands } from "../commands/p1.js";
import { addRestoreCommand } from "../commands/restore.js";
import { addServeCommand } from "../commands/serve.js";
import { addSimBoardCommand } from "../commands/sim-board.js";
import { addSimFirmwareCommand } from "../commands/sim-firmware.js";
import { addFleetCommand } from "../commands/sim-fleet.js";
import { addStaffCommands } from "../commands/staff.js";
import { addUpdateCommands } from "../commands/update.js";
import { PACKAGE_VERSION } from "../package-root.js";
import { UsageError } from "./command.js";

const EXIT_FAILED = 1;
const EXIT_WRONG_USAGE = 2;

export function createProgram(): Command {
  const program = new Command("twomes")
    .description("Prepare, install and follow the measurement devices of a study")
    .version(PACKAGE_VERSION)
    .showHelpAfterError("Add --help for the options.")
    .exitOverride();
  addDemoCommand(program);
  const account = program.command("account").description("the homes that take part");
  const device = program.command("device").description("the registered devices");
  const sim = program.command("sim").description("virtual boards");

  addServeCommand(program);
  addAccountCommands(account);
  addDeviceCommands(device);
  addDeviceConfirmCommand(device);
  addDeviceTypeCommands(device);
  addDeviceRegisterCommand(device);
  addStaffCommands(program);
  addAuditCommand(program);
  addExportCommand(program);
  addBackupCommand(program);
  addRestoreCommand(program);
  addAccountImportCommand(account);
  addBuildCommand(program);
  addFlashCommand(program);
  addNvsCommands(program);
  addIdentifyCommand(program);
  addP1Commands(program);
  addLabelsCommand(program);
  addInstallCommand(program);
  addUpdateCommands(program);
  addHilCommand(program);
  addDoctorCommand(program);
  addSimBoardCommand(sim);
  addSimFirmwareCommand(sim);
  addFleetCommand(sim);
  return program;
}

export async function runCommandLine(args: string[]): Promise<void> {
  // A reader such as `head` may leave before the output ends.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit();
  });
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_WRONG_USAGE;
      return;
    }
    console.error(process.env.TWOMES_DEBUG ? error : `error: ${messageOf(error)}`);
    process.exitCode = isWrongUsage(error) ? EXIT_WRONG_USAGE : EXIT_FAILED;
  }
}

/** Some values, such as times and zones, are left for the server to judge. */
function isWrongUsage(error: unknown): boolean {
  return error instanceof UsageError || (error instanceof TwomesError && error.code === "invalid");
}

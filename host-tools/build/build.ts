import { realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { ChipName } from "../../flash-formats/chips.js";
import type { FirmwareContents } from "../../flash-formats/firmware-folder.js";
import { measurableWith } from "../../flash-formats/measurable.js";
import { TwomesError } from "../../protocol/errors.js";
import { Cleanup } from "../cli/cleanup.js";
import { type Output, UsageError } from "../cli/command.js";
import { PACKAGE_VERSION } from "../package-root.js";
import { writeFirmwareFolder } from "./firmware-folder.js";
import type { Part } from "./parts.js";
import { Project } from "./project.js";
import { findSdk } from "./sdk.js";
import { shareOfSlot } from "./slot-share.js";
import { isFile } from "./source-files.js";
import { checkTypes } from "./type-check.js";

const PROGRESS_EVERY_MS = 5000;
const SECONDS_PER_DAY = 86_400;

export interface BuildOptions {
  readonly target: ChipName;
  readonly check?: boolean;
  readonly sensors?: string;
  readonly manifest?: string;
  readonly out: string;
  readonly firmwareVersion?: string;
  readonly without?: readonly Part[];
  readonly country?: string;
  readonly verbose?: boolean;
}

function existingFile(option: string, path: string | undefined): string | undefined {
  if (path !== undefined && !isFile(path)) throw new UsageError(`${option}: there is no file ${path}.`);
  return path && resolve(path);
}

/** A day early: the firmware takes it for a date that has passed, and this computer's clock may be ahead. */
function buildDateUnixS(): number {
  return Number(process.env.SOURCE_DATE_EPOCH) || Math.floor(Date.now() / 1000) - SECONDS_PER_DAY;
}

/** ESP-IDF prints a thousand lines. One every few seconds shows that it is busy. */
function progressOf(output: Output, isVerbose: boolean | undefined): (line: string) => void {
  let shownAtMs = Date.now();
  return (line) => {
    if (!isVerbose && Date.now() - shownAtMs < PROGRESS_EVERY_MS) return;
    shownAtMs = Date.now();
    output.note(`  ${line}`);
  };
}

/** The properties are left unsaid if those of the user's sensors cannot be told. */
function contentsOf(ownProperties: readonly string[] | undefined, without: readonly Part[]): FirmwareContents {
  const sensorsLeftOut = without.filter((part) => part !== "ble");
  const measurable = ownProperties && measurableWith(ownProperties, sensorsLeftOut);
  return { ...measurable, transports: without.includes("ble") ? ["softap"] : ["ble", "softap"] };
}

export async function build(options: BuildOptions, output: Output): Promise<void> {
  const { target: chip, firmwareVersion: version = PACKAGE_VERSION, without = [], country } = options;
  const sensorsFile = existingFile("--sensors", options.sensors);
  const manifestBeside = sensorsFile && [join(dirname(sensorsFile), "manifest.json")].find(isFile);
  const driversManifest = existingFile("--manifest", options.manifest) ?? manifestBeside;
  const sdk = findSdk();
  if (!options.check && !sdk.env.IDF_PATH) {
    const cure = "Install it with `npx xs-dev setup --device esp32`, or add --check, which needs none.";
    throw new TwomesError("no-idf", `IDF_PATH is not set, and an image takes ESP-IDF v6.0.2. ${cure}`);
  }

  output.note("Checking types against the SDK's typings…");
  const ownProperties = checkTypes(sdk.folder, sensorsFile);
  await Cleanup.around(async (cleanup) => {
    const folder = realpathSync(cleanup.temporaryFolder());
    output.note(`Compiling, preloading and linking for the ${chip}…`);
    const firmware = { version, builtAtUnixS: buildDateUnixS() };
    const project = new Project(folder, sdk, { chip, firmware, sensorsFile, driversManifest, without, country });
    await project.link();
    if (options.check) {
      output.say(`Firmware ${version} links for the ${chip}, without a warning. No image was made.`);
      output.result({ checked: true, chip, version });
      return;
    }
    output.note("Building the images with ESP-IDF, which takes some minutes…");
    await project.compile(progressOf(output, options.verbose));
    // An app that is missing is reported with the other images.
    const app = statSync(join(project.imageFolder, "xs_esp32.bin"), { throwIfNoEntry: false });
    const { appBytes, slotBytes, summary, warning } = shareOfSlot(app?.size ?? 0, without);
    const index = writeFirmwareFolder(
      project.imageFolder,
      options.out,
      chip,
      version,
      contentsOf(ownProperties, without),
    );
    output.say(summary);
    if (warning) output.note(`Warning: ${warning}`);
    output.say(`Firmware ${version} for the ${chip} is in ${options.out}. Give that to \`twomes flash --firmware\`.`);
    output.result({ folder: resolve(options.out), ...index, app_bytes: appBytes, slot_bytes: slotBytes });
  });
}

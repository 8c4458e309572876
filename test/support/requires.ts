import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, it } from "vitest";

export function findProgram(name: string, extraFolders: string[] = []) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", ...extraFolders];
  return folders
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

function skipSaying(title: string, reason: string) {
  // Straight to the terminal: reporters hide what a skipped file logs.
  process.stderr.write(`Skipped "${title}": ${reason}\n`);
  describe.skip(title, () => it(reason));
}

/** A suite that needs something `.ci/run` installs. Without it the suite is skipped, or in CI fails. */
export function describeWithService(title: string, found: unknown, howToGetIt: string, suite: () => void) {
  if (found) describe(title, suite);
  else if (!process.env.CI) skipSaying(title, howToGetIt);
  else {
    it(title, () => {
      throw new Error(`CI may not skip this suite: ${howToGetIt}`);
    });
  }
}

/** A suite that needs an outside reference, which even CI may lack. */
export function describeWithReference(
  title: string,
  variable: "MODDABLE" | "IDF_PATH" | "ESP_PROV" | "ESPTOOL" | "P1_CAPTURES",
  suite: (value: string) => void,
) {
  const value = process.env[variable];
  if (value) describe(title, () => suite(value));
  else skipSaying(title, `set ${variable} to run it`);
}

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { TwomesError } from "../../protocol/errors.js";

/** The release that the firmware was written and checked against. */
const SDK_VERSION = "8.2.3";

const HOW_TO_INSTALL = `Install the Moddable SDK ${SDK_VERSION}, for example with \`npx xs-dev setup\`, and set MODDABLE to its folder.`;
const TOOL_FOLDERS: Partial<Record<NodeJS.Platform, string>> = { linux: "lin", darwin: "mac" };
const SHOWN_LINES = 40;

export interface Sdk {
  readonly folder: string;
  /** The environment in which its tools run. */
  readonly env: NodeJS.ProcessEnv;
}

export function findSdk(env: NodeJS.ProcessEnv = process.env): Sdk {
  const host = TOOL_FOLDERS[process.platform];
  if (!host) throw new TwomesError("no-sdk", "The firmware builds on Linux and macOS. On Windows, use WSL.");
  if (!env.MODDABLE) throw new TwomesError("no-sdk", `MODDABLE is not set. ${HOW_TO_INSTALL}`);
  const folder = resolve(env.MODDABLE);
  if (!existsSync(join(folder, "modules/io/ble/server/esp32"))) {
    throw new TwomesError("no-sdk", `MODDABLE is ${folder}, which holds no SDK or too old a one. ${HOW_TO_INSTALL}`);
  }
  const tools = join(folder, "build/bin", host, "release");
  if (!existsSync(join(tools, "mcconfig"))) {
    const makefiles = join(folder, "build/makefiles", host);
    throw new TwomesError("no-sdk", `The SDK's tools are not built. Run \`make\` in ${makefiles}.`);
  }
  return { folder, env: { ...env, MODDABLE: folder, PATH: `${tools}${delimiter}${env.PATH ?? ""}` } };
}

/** Gives the lines that the tool printed, and throws with the last of them if it fails. */
export function runTool(
  env: NodeJS.ProcessEnv,
  [tool, ...args]: readonly [string, ...string[]],
  onLine?: (line: string) => void,
): Promise<string[]> {
  return new Promise((resolve, reject) => {
    const child = spawn(tool, args, { env, stdio: ["ignore", "pipe", "pipe"] });
    const lines: string[] = [];
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => {
        lines.push(line);
        onLine?.(line);
      });
    }
    child.on("error", (cause) => reject(new TwomesError("tool-failed", `Cannot run ${tool}: install it.`, { cause })));
    child.on("close", (status) => {
      if (status === 0) return resolve(lines);
      const telling = lines.filter((line) => !line.startsWith("# ")).slice(-SHOWN_LINES);
      reject(new TwomesError("tool-failed", `${tool} failed:\n${telling.join("\n")}`));
    });
  });
}

import { accessSync, constants, existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { openDatabase } from "../../backend-stub/database/open.js";
import { IN_MEMORY } from "../../backend-stub/database/sqlite.js";
import { findSdk } from "../build/sdk.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { findPorts, listBoardPorts } from "../flash/ports/find-ports.js";

export interface Check {
  readonly name: string;
  readonly neededFor: string;
  /** Without it, Twomes is not properly installed. */
  readonly isEssential?: boolean;
  /** Gives what it found, or throws with the cure. */
  look(options: AdminOptions): string | Promise<string>;
}

function fail(cure: string): never {
  throw new Error(cure);
}

function canUse(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

const reinstall = (): never => fail("Its prebuilt binary does not load here. Install twomes again, on this computer.");

export const CHECKS: readonly Check[] = [
  {
    name: "Node",
    neededFor: "everything",
    isEssential: true,
    look() {
      const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
      return major > 20 || (major === 20 && minor >= 10) ? process.version : fail("Install Node 20.10 or later.");
    },
  },
  {
    name: "SQLite",
    neededFor: "serve, demo, sim fleet, hil",
    isEssential: true,
    look: () => openDatabase(IN_MEMORY, {}, (database) => database.close()).then(() => "works", reinstall),
  },
  {
    name: "Serial driver",
    neededFor: "flash, nvs, hil",
    isEssential: true,
    look: () => import("serialport").then(() => "works", reinstall),
  },
  {
    name: "Boards",
    neededFor: "flash, nvs, hil",
    async look() {
      const ports = await findPorts(listBoardPorts);
      const locked = process.platform === "win32" ? undefined : ports.find((port) => !canUse(port));
      if (locked) fail(`You may not open ${locked}. Run \`sudo usermod -aG dialout $USER\`, and log in again.`);
      return ports.join(", ");
    },
  },
  { name: "Moddable SDK", neededFor: "build", look: () => findSdk().folder },
  {
    name: "ESP-IDF",
    neededFor: "build, but not build --check",
    look() {
      const folder = process.env.IDF_PATH;
      if (folder && existsSync(join(folder, "tools/idf.py"))) return folder;
      return fail("Install ESP-IDF v6.0 with `npx xs-dev setup --device esp32`, and set IDF_PATH to its folder.");
    },
  },
  {
    name: "Bluetooth package",
    neededFor: "install, over this computer's Bluetooth",
    look() {
      const folders = createRequire(import.meta.url).resolve.paths("webbluetooth") ?? [];
      const isInstalled = folders.some((folder) => existsSync(join(folder, "webbluetooth")));
      return isInstalled ? "installed" : fail("Run `npm install webbluetooth` beside twomes.");
    },
  },
  {
    name: "Server",
    neededFor: "account, device, export, and registering in flash",
    async look(options) {
      const admin = adminClientFor(options);
      await admin.listDeviceTypes();
      return `${admin.url} accepts the admin token`;
    },
  },
];

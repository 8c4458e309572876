import { accessSync, constants, existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { openDatabase } from "../../backend-stub/database/open.js";
import { IN_MEMORY } from "../../backend-stub/database/sqlite.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { findSdk } from "../build/sdk.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { readRootCertificate } from "../flash/identity/root-certificate.js";
import { findPorts, listBoardPorts } from "../flash/ports/find-ports.js";
import { lookAsDevice } from "./device-view.js";
import { lookForEspIdf } from "./esp-idf.js";

export interface DoctorOptions extends AdminOptions {
  readonly rootCert?: string;
}

export interface Check {
  readonly name: string;
  readonly neededFor: string;
  /** Without it, Twomes is not properly installed. */
  readonly isEssential?: boolean;
  /** Gives what it found, or throws with the cure. */
  look(options: DoctorOptions): string | Promise<string>;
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
    look: () => lookForEspIdf(process.env.IDF_PATH),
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
      return `${admin.url} accepts your token`;
    },
  },
  {
    name: "Server, as a device sees it",
    neededFor: "uploads from real devices",
    look({ api, rootCert }) {
      const { url } = new AdminClient(api || fail("Give the server's address with --api URL."), "");
      return lookAsDevice(url, rootCert === undefined ? undefined : readRootCertificate(rootCert));
    },
  },
];

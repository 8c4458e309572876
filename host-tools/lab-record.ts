import { existsSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { TwomesError } from "../protocol/errors.js";
import type { Identity } from "../protocol/identity.js";
import { DEFAULT_LAB_FOLDER } from "./flash/lab-option.js";
import { makePrivateFolder, writePrivateFile } from "./flash/private-file.js";
import { readJsonFile } from "./flash/user-file.js";

const FORMAT_VERSION = 1;

export interface LabDevice extends Identity {
  /** Lower case, with colons. */
  readonly mac: string;
  /** Whether its sticker is spelled as in 2021. */
  readonly spelling2021: boolean;
  /** Tokens that this board has had, or may have had, before. */
  readonly formerTokens: readonly string[];
  /** Times are ISO 8601. */
  readonly createdAt: string;
  /** Absent until this identity has been read back from the board. Print no sticker before that. */
  readonly flashedAt?: string;
  readonly firmwareVersion?: string;
  /** The server that knows this token, if any does. */
  readonly registeredWith?: string;
  /** The server that knows this board as it was before a change. Registering there replaces that. */
  readonly outdatedOn?: string;
}

/** What the lab has given its boards: one file a device, readable by its owner only. See docs/reference/formats.md. */
export class LabRecord {
  readonly folder: string;

  constructor(folder: string = DEFAULT_LAB_FOLDER) {
    this.folder = resolve(folder);
  }

  /** In order of name. */
  list(): LabDevice[] {
    const folder = join(this.folder, "devices");
    const files = existsSync(folder) ? readdirSync(folder).filter((file) => /^[^.].*\.json$/.test(file)) : [];
    return files.sort().map((file) => readDevice(join(folder, file)));
  }

  /** Letter case is ignored. */
  find(name: string): LabDevice | undefined {
    const path = join(this.folder, devicePath(name));
    return existsSync(path) ? readDevice(path) : undefined;
  }

  /** Returns once it is on disk. Refuses a name that another board has, even if another process gave it just now. */
  save(device: LabDevice): void {
    const path = this.preparePath(devicePath(device.name));
    const text = `${JSON.stringify({ format: FORMAT_VERSION, ...device }, undefined, 2)}\n`;
    if (writePrivateFile(path, text, { replace: false })) return;
    const holder = readDevice(path);
    if (holder.mac !== device.mac) throw nameTakenError(holder, device.mac);
    writePrivateFile(path, text);
  }

  /** For a board that has been saved under another name. */
  remove(name: string): void {
    rmSync(join(this.folder, devicePath(name)), { force: true });
  }

  /** Makes the folders for a file in the lab folder, and gives its whole path. */
  preparePath(relativePath: string): string {
    const path = join(this.folder, relativePath);
    const isNew = !existsSync(this.folder);
    makePrivateFolder(join(path, ".."));
    if (isNew) writePrivateFile(join(this.folder, ".gitignore"), "# This folder holds secrets.\n*\n");
    return path;
  }
}

function nameTakenError(holder: LabDevice, mac: string): TwomesError {
  return new TwomesError(
    "name-taken",
    `The name ${holder.name} belongs to the board with MAC ${holder.mac}, and this board has MAC ${mac}. ` +
      "Give this one another name with --name, and with --new-identity if it has one already.",
  );
}

function devicePath(name: string): string {
  // A name may come from a board, and so be anything.
  const safeName = name
    .toUpperCase()
    .replace(/[^A-Z0-9_-]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return join("devices", `${safeName}.json`);
}

function readDevice(path: string): LabDevice {
  const damaged = (reason: string): TwomesError =>
    new TwomesError("bad-lab-record", `${path} cannot be read: ${reason}. Restore it from a backup, or move it away.`);
  const contents = readJsonFile(path);
  if (typeof contents !== "object") throw damaged("it is not a JSON object in UTF-8");
  const stored: Partial<LabDevice> & { format?: number } = { ...contents };
  const { format, ...device } = stored;
  if (format !== undefined && format > FORMAT_VERSION) {
    throw new TwomesError("bad-lab-record", `${path} was written by a later release. Update twomes.`);
  }
  if (!isLabDevice(device)) throw damaged("it is not the record of a device");
  return device;
}

function isLabDevice(device: Partial<LabDevice>): device is LabDevice {
  const { name, mac, activationToken, deviceType, createdAt, transport, security, formerTokens } = device;
  return (
    [name, mac, activationToken, deviceType, createdAt].every((text) => typeof text === "string" && text !== "") &&
    (transport === "ble" || transport === "softap") &&
    (security === 0 || security === 1 || security === 2) &&
    Array.isArray(formerTokens)
  );
}

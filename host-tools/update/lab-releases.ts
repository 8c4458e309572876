import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { TwomesError } from "../../protocol/errors.js";
import type { UpdateManifest } from "../../protocol/update-manifest.js";
import { writePrivateFile } from "../flash/private-file.js";
import type { LabRecord } from "../lab-record.js";

// The lab keeps each manifest that it has signed, so that its numbers rise whatever becomes of the server.

const FOLDER = "releases";
/** Numbers never come down again, so a server must not be able to talk the lab into using them all up. */
const MAX_SERVER_LEAD = 10_000;

/** 0 before the first. */
export function lastRelease(lab: LabRecord): number {
  const folder = join(lab.folder, FOLDER);
  const files = existsSync(folder) ? readdirSync(folder) : [];
  return files.reduce((last, file) => Math.max(last, Number(/^(\d{1,9})\.json$/.exec(file)?.[1] ?? 0)), 0);
}

/** Takes the next number for that manifest. The server is ahead if a copy of the lab folder has published too. */
export function claimRelease(lab: LabRecord, manifest: UpdateManifest, newestOnServer: number): number {
  const last = lastRelease(lab);
  if (!Number.isInteger(newestOnServer) || newestOnServer > last + MAX_SERVER_LEAD) {
    const problem = `The server says that its newest release is ${newestOnServer}, and this lab's is ${last}.`;
    throw new TwomesError("bad-release", `${problem} Check --api and --lab. Nothing was signed.`);
  }
  for (let release = Math.max(last, newestOnServer) + 1; ; release++) {
    const text = `${JSON.stringify({ ...manifest, release }, undefined, 2)}\n`;
    if (writePrivateFile(lab.preparePath(join(FOLDER, `${release}.json`)), text, { replace: false })) return release;
  }
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { TwomesError } from "../../protocol/errors.js";
import { writePrivateFile } from "../flash/private-file.js";
import { readJsonFile } from "../flash/user-file.js";
import type { LabRecord } from "../lab-record.js";

const FILE = "sets.json";
const FORMAT_VERSION = 1;

const SetRecord = z.object({
  sets: z.array(z.object({ pseudonym: z.number(), devices: z.array(z.string()) })),
  /** Devices that are never assigned, such as broken ones. */
  setAside: z.array(z.string()),
});

/** Which device, by name, is in whose box. See docs/reference/labels.md. */
export type SetRecord = z.infer<typeof SetRecord>;

export function readSetRecord(lab: LabRecord): SetRecord {
  const path = join(lab.folder, FILE);
  if (!existsSync(path)) return { sets: [], setAside: [] };
  const stored = readJsonFile(path);
  if (z.object({ format: z.number().gt(FORMAT_VERSION) }).safeParse(stored).success) {
    throw new TwomesError("bad-lab-record", `${path} was written by a later release. Update twomes.`);
  }
  const { data } = SetRecord.safeParse(stored);
  if (data) return data;
  throw new TwomesError("bad-lab-record", `${path} is damaged. Restore it from a backup: it says what is in each box.`);
}

export function writeSetRecord(lab: LabRecord, record: SetRecord): void {
  writePrivateFile(lab.preparePath(FILE), `${JSON.stringify({ format: FORMAT_VERSION, ...record }, undefined, 2)}\n`);
}

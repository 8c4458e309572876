import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SECTOR_BYTES } from "../../../flash-formats/binary.js";
import type { NvsEntry } from "../../../flash-formats/nvs-entry.js";
import { decodeNvsImage, encodeNvsImage } from "../../../flash-formats/nvs-image.js";
import type { LabRecord } from "../../lab-record.js";
import { writePrivateFile } from "../private-file.js";

/** A copy of a board's NVS in the lab folder. It exists from before the first erase until the identity is read back. */
export class NvsRescue {
  readonly #lab: LabRecord;
  readonly #file: string;

  constructor(lab: LabRecord, mac: string) {
    this.#lab = lab;
    this.#file = join("rescue", `${mac.replaceAll(":", "")}.bin`);
  }

  /** What an interrupted run had read. */
  read(): NvsEntry[] {
    const path = join(this.#lab.folder, this.#file);
    return existsSync(path) ? decodeNvsImage(readFileSync(path)) : [];
  }

  /** The entries may be those of two partitions together. */
  save(entries: readonly NvsEntry[], partitionBytes: number): void {
    const sizeBytes = 2 * Math.max(partitionBytes, 2 * SECTOR_BYTES);
    if (entries.length) writePrivateFile(this.#lab.preparePath(this.#file), encodeNvsImage(entries, sizeBytes));
  }

  discard(): void {
    rmSync(join(this.#lab.folder, this.#file), { force: true });
  }
}

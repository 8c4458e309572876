import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CHIP_NAMES, type ChipName } from "../../flash-formats/chips.js";
import { TwomesError } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";

const CLAIM = /^running-(\d+)$/;

/**
 * Two boards on one flash file would overwrite each other. Each process puts down its claim before it looks for
 * others, so of two that start together at most one goes on. The claim of a process that was killed counts for nothing.
 */
export function claimStateFolder(folder: string): { close(): void } {
  const own = join(folder, `running-${process.pid}`);
  const close = (): void => rmSync(own, { force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(own, "");
  for (const file of readdirSync(folder)) {
    const pid = Number(CLAIM.exec(file)?.[1]);
    if (!pid || pid === process.pid) continue;
    if (isAlive(pid)) {
      close();
      throw new TwomesError(
        "state-in-use",
        `Another board (process ${pid}) is using ${folder}. Stop it, or give this one its own folder with --state. ` +
          `If that process is no board, delete ${join(folder, file)}.`,
      );
    }
    rmSync(join(folder, file), { force: true });
  }
  return { close };
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCodeOf(error) === "EPERM";
  }
}

/** A board keeps its chip, as its flash would not boot on another. */
export function chipOfBoard(folder: string, given: ChipName | undefined): ChipName {
  const path = join(folder, "chip.txt");
  if (given) writeFileSync(path, `${given}\n`);
  const kept = existsSync(path) ? readFileSync(path, "utf8").trim() : "esp32";
  const chip = CHIP_NAMES.find((name) => name === kept);
  if (chip) return chip;
  throw new TwomesError("bad-chip", `${path} names no chip. Give the board's with --chip.`);
}

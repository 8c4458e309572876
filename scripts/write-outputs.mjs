import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/**
 * Replaces each changed file in one step, so that a program running from dist/ never loads half of one.
 * @param {{ path: string, contents: Uint8Array }[]} outputs
 */
export function writeOutputs(outputs) {
  for (const { path, contents } of outputs) {
    if (existsSync(path) && readFileSync(path).equals(contents)) continue;
    const isProgram = Buffer.from(contents.subarray(0, 2)).toString() === "#!";
    const draft = `${path}.${process.pid}`;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, contents, { mode: isProgram ? 0o755 : 0o644 });
    renameSync(draft, path);
  }
}

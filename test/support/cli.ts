import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const TWOMES = fileURLToPath(new URL("../../dist/host-tools/bin/twomes.js", import.meta.url));

interface Place {
  cwd?: string;
  /** By default the one built from this checkout. */
  program?: string;
  env?: Record<string, string | undefined>;
}

/** An empty folder that is removed when the running test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "twomes-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts the built command line. It is killed when the running test ends. */
export function startTwomes(args: string[], { cwd, env, program = TWOMES }: Place = {}) {
  // A developer's own server and token must never be reached by a test.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("TWOMES_"));
  const child = spawn(process.execPath, [program, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
    });
  }
  const ended = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    child.on("close", (status) => resolve({ status, ...printed }));
  });
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });

  /** Resolves once either stream has printed a match, and rejects if the process ends first. */
  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpMatchArray>((resolve, reject) => {
      const look = () => {
        const match = printed.stdout.match(pattern) ?? printed.stderr.match(pattern);
        if (match) resolve(match);
      };
      child.stdout.on("data", look);
      child.stderr.on("data", look);
      look();
      ended.then(() => reject(new Error(`Ended before printing ${pattern}:\n${printed.stdout}${printed.stderr}`)));
    });
  return { child, printed, ended, waitFor };
}

export function runTwomes(args: string[], place: Place = {}) {
  return startTwomes(args, place).ended;
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { scratchFolder } from "../support/cli.js";

const KEEPS_RUNNING = /^twomes (serve|sim board)/;
const SHOWN_PORTS = /\b(8000|4000|4080)\b/g;

/** A word with a digit in it stands for any word, and … for anything. */
function patternOf(shownLines: string[]) {
  const word = (text: string) =>
    text === "…" ? ".*" : /[\d…]/.test(text) ? "\\S+" : text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const lines = shownLines.map((line) => line.trim().split(/\s+/).map(word).join("\\s*"));
  return lines.map((line) => new RegExp(line));
}

function missingFrom(output: string, patterns: RegExp[]) {
  let rest = output;
  return patterns.find((pattern) => {
    const match = pattern.exec(rest);
    rest = rest.slice((match?.index ?? 0) + (match?.[0].length ?? 0));
    return !match;
  });
}

async function freePorts() {
  const servers = [8000, 4000, 4080].map((shown) => [shown, createServer().listen(0, "127.0.0.1")] as const);
  await Promise.all(servers.map(([, server]) => once(server, "listening")));
  const ports = Object.fromEntries(servers.map(([shown, server]) => [shown, server.address().port]));
  await Promise.all(servers.map(([, server]) => once(server.close(), "close")));
  return ports;
}

function environmentFor(variables) {
  const bin = scratchFolder();
  writeFileSync(
    join(bin, "twomes"),
    `#!/bin/sh\nexec "${process.execPath}" "${resolve("dist/host-tools/bin/twomes.js")}" "$@"\n`,
  );
  chmodSync(join(bin, "twomes"), 0o755);
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("TWOMES_"));
  return { ...Object.fromEntries(inherited), ...variables, PATH: bin + delimiter + process.env.PATH };
}

/** Types a guide's commands into a shell, and holds what they print against what the guide shows. Gives their number. */
export async function followGuide(path: string, variables = {}) {
  const [cwd, env, ports] = [scratchFolder(), environmentFor(variables), await freePorts()];
  let exports = "";
  let count = 0;
  for (const [, language, remark, block] of readFileSync(path, "utf8").matchAll(/^```(\w+) ?(.*?)\n(.*?)^```/gms)) {
    if (language !== "console" && remark) {
      mkdirSync(dirname(join(cwd, remark)), { recursive: true });
      writeFileSync(join(cwd, remark), block);
    }
    if (language !== "console" || remark === "untested") continue;
    for (const step of block.replace(/\\\n/g, " ").split(/^\$ /m).slice(1)) {
      const [typed, ...shown] = step.split("\n").filter((line) => line.trim());
      const command = typed.replace(SHOWN_PORTS, (port) => ports[port]);
      if (command.startsWith("export ")) exports += `${command}\n`;
      else await run(command, patternOf(shown));
      count++;
    }
  }
  return count;

  async function run(command: string, patterns: RegExp[]) {
    const keepsRunning = KEEPS_RUNNING.test(command);
    const child = spawn("bash", ["-c", `exec 2>&1\n${exports}${keepsRunning ? "exec " : ""}${command}`], { cwd, env });
    const ended = once(child, "close");
    onTestFinished(async () => {
      child.kill("SIGKILL");
      await ended;
    });
    let output = "";
    const shownAll = new Promise<void>((resolve) => {
      child.stdout.setEncoding("utf8").on("data", (text) => {
        output += text;
        if (keepsRunning && !missingFrom(output, patterns)) resolve();
      });
    });
    const [status] = (await Promise.race([ended, shownAll])) ?? [];
    const expectsError = patterns[0]?.source.startsWith("error:");
    expect(Boolean(status), `${command}\n${output}`).toBe(Boolean(expectsError));
    expect(missingFrom(output, patterns), `${command}\n${output}`).toBeUndefined();
  }
}

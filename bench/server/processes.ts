import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PACKAGE_ROOT } from "../../host-tools/package-root.js";

export const ADMIN_TOKEN = "for-this-benchmark-only";

/** The yardstick: it parses the same JSON, answers, and does nothing else. */
const BARE_SERVER = `
  const [cert, key] = process.argv.slice(1).map((path) => require("node:fs").readFileSync(path));
  const scheme = cert ? "https" : "http";
  const server = require(scheme).createServer({ cert, key }, (request, response) => {
    const chunks = [];
    request.on("data", (chunk) => chunks.push(chunk)).on("end", () => {
      const size = JSON.parse(Buffer.concat(chunks).toString()).property_measurements[0].measurements.length;
      response.setHeader("content-type", "application/json");
      response.end(JSON.stringify({ server_time: "2026-01-01T00:00:00+00:00", size }));
    });
  });
  server.listen(0, "127.0.0.1", () => console.log(JSON.stringify({ url: scheme + "://127.0.0.1:" + server.address().port })));`;

const TELL_USAGE = `process.on("message", () => process.send(process.resourceUsage())); process.channel.unref()`;

export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

export interface ServerProcess {
  readonly url: string;
  /** Since its start, over all its threads. */
  usage(): Promise<{ cpuMs: number; peakMb: number }>;
  stop(): Promise<void>;
}

const folder = mkdtempSync(join(tmpdir(), "twomes-bench-"));
process.once("exit", () => rmSync(folder, { recursive: true, force: true }));

export const scratchPath = (name: string): string => join(folder, name);

/** On P-256, whose handshake is cheaper than RSA's and so hides less of the server's own work. */
export function makeCertificate(): Certificate {
  const [cert, key] = [scratchPath("cert.pem"), scratchPath("key.pem")];
  const flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=bench".split(" ");
  execFileSync("openssl", [...flags, "-out", cert, "-keyout", key], { stdio: "ignore" });
  return { cert, key };
}

export function startBareServer(tls?: Certificate): Promise<ServerProcess> {
  return start(["-e", BARE_SERVER, ...(tls ? [tls.cert, tls.key] : [])]);
}

/** `twomes serve` as it ships. Its log is written, and goes nowhere. */
export function startTwomesServer(db: string, tls?: Certificate): Promise<ServerProcess> {
  const flags = ["--port", "0", "--db", db, "--json", ...(tls ? ["--tls-cert", tls.cert, "--tls-key", tls.key] : [])];
  return start([join(PACKAGE_ROOT, "dist/host-tools/bin/twomes.js"), "serve", ...flags]);
}

async function start(args: string[]): Promise<ServerProcess> {
  const env = { TWOMES_ADMIN_TOKEN: ADMIN_TOKEN, NODE_OPTIONS: process.env.NODE_OPTIONS };
  const probe = `--import=data:text/javascript,${encodeURIComponent(TELL_USAGE)}`;
  const child = spawn(process.execPath, [probe, ...args], { env, stdio: ["ignore", "pipe", "ignore", "ipc"] });
  const exited = once(child, "exit");
  const kill = (): boolean => child.kill();
  process.once("exit", kill);
  for await (const line of child.stdout ? createInterface(child.stdout) : []) {
    return {
      url: JSON.parse(line).url,
      async usage() {
        child.send("usage");
        const { userCPUTime, systemCPUTime, maxRSS }: NodeJS.ResourceUsage = (await once(child, "message"))[0];
        return { cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMb: (maxRSS * 1024) / 1e6 };
      },
      async stop() {
        process.off("exit", kill);
        kill();
        await exited;
      },
    };
  }
  throw new Error("The server did not start. Run `npm run build` first.");
}

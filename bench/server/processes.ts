import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PACKAGE_ROOT } from "../../host-tools/package-root.js";

export const ADMIN_TOKEN = "for-this-benchmark-only";

/** The yardstick: it parses the same JSON, answers, and does nothing else. */
const BARE_SERVER = `
  const server = require("node:http").createServer((request, response) => {
    const chunks = [];
    request.on("data", (chunk) => chunks.push(chunk)).on("end", () => {
      const size = JSON.parse(Buffer.concat(chunks).toString()).property_measurements[0].measurements.length;
      response.setHeader("content-type", "application/json");
      response.end(JSON.stringify({ server_time: "2026-01-01T00:00:00+00:00", size }));
    });
  });
  server.listen(0, "127.0.0.1", () => console.log(JSON.stringify({ url: "http://127.0.0.1:" + server.address().port })));`;

export interface ServerProcess {
  readonly url: string;
  stop(): Promise<void>;
}

export function startBareServer(): Promise<ServerProcess> {
  return start(["-e", BARE_SERVER]);
}

/** `twomes serve` as it ships. Its log is written, and goes nowhere. */
export function startTwomesServer(db: string): Promise<ServerProcess> {
  return start([join(PACKAGE_ROOT, "dist/host-tools/bin/twomes.js"), "serve", "--port", "0", "--db", db, "--json"]);
}

async function start(args: string[]): Promise<ServerProcess> {
  const env = { TWOMES_ADMIN_TOKEN: ADMIN_TOKEN, NODE_OPTIONS: process.env.NODE_OPTIONS };
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  process.once("exit", () => child.kill());
  for await (const line of createInterface(child.stdout)) {
    const stop = async (): Promise<void> => {
      child.kill();
      await exited;
    };
    return { url: JSON.parse(line).url, stop };
  }
  throw new Error("The server did not start. Run `npm run build` first.");
}

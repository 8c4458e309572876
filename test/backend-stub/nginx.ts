import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { findProgram } from "../support/requires.js";
import { freePort, untilPrinted } from "./processes.js";

export const NGINX = findProgram("nginx");

/** Gives the address of an nginx that passes everything on to `upstream`. Only its files and its port are set. */
export async function startNginx(upstream: string) {
  const folder = scratchFolder();
  const port = await freePort();
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
     http { access_log off; ${paths.join(" ")}
       server { listen 127.0.0.1:${port}; location / { proxy_pass ${upstream}; } } }`,
  );
  const child = spawn(NGINX, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  const ended = once(child, "exit");
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  await untilPrinted(child, /getrlimit/);
  return `http://127.0.0.1:${port}`;
}

/** Passes connections on to `upstream`, and ends each in order after `maxBytes` of answer, as a killed server's does. */
export async function startCutter(upstream: string) {
  const cutter = { url: "", maxBytes: Number.POSITIVE_INFINITY };
  const server = createServer((client) => {
    const far = connect(Number(new URL(upstream).port), "127.0.0.1");
    let sent = 0;
    client.pipe(far);
    far.on("data", (bytes) => {
      client.write(bytes.subarray(0, cutter.maxBytes - sent));
      sent += bytes.length;
      if (sent >= cutter.maxBytes) far.destroy();
    });
    far.on("error", () => {}).on("close", () => client.end());
    client.on("error", () => {}).on("close", () => far.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  cutter.url = `http://127.0.0.1:${server.address().port}`;
  return cutter;
}

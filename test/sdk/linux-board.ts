import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { createServer } from "node:tls";
import { onTestFailed, onTestFinished } from "vitest";
import { encodeAppImage } from "../../flash-formats/app-image.js";
import { TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { HOST, serverOptions } from "../device/esp32/support/certificates.js";
import type { Served } from "../device/esp32/support/chain-cases.js";
import { ntpAnswer } from "../device/esp32/support/ntp.js";
import { STICKER } from "../device/esp32/support/study.js";
import { scratchFolder } from "../support/cli.js";
import { LINUX_FIRMWARE } from "./linux-build.js";

const sizeOf = (partition: string) => TWOMES_PARTITIONS.find(({ name }) => name === partition)?.size ?? 0;
export const JOURNAL_BYTES = sizeOf("journal");

/** An app without code, which the Linux build takes for its own. */
export function linuxApp(version: string, dataBytes = 0) {
  const data = new Uint8Array(dataBytes).map((_, index) => index % 251);
  return encodeAppImage({ project: "xs_esp32", version, builtAtUnixS: 1_767_225_600 }, data);
}

type Settings = Record<string, string | number | Uint8Array>;

/** Puts TLS in front of a server, on loopback, and gives the settings that lead a board to it. */
export async function serveTls(server: Server, { chain, root, ecdhCurve }: Served) {
  const front = createServer({ ...serverOptions(chain), ecdhCurve }, (socket) => server.emit("connection", socket));
  await once(front.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void front.close());
  return { api_url: `https://${HOST}:${(front.address() as AddressInfo).port}`, root_cert: root.der };
}

async function serveTime() {
  const socket = createSocket("udp4", (question, { port, address }) =>
    socket.send(ntpAnswer(question, Date.now()), port, address),
  );
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  return `ntp.test:${socket.address().port}`;
}

function describeHeap(events: Record<string, string | number>[]) {
  const most = (field: string) => Math.max(...events.map((each) => (each.event === "heap" ? Number(each[field]) : 0)));
  return `${most("chunkBytes")} bytes of chunks, ${most("slots")} slots, ${most("stackSlots")} slots of stack`;
}

/** What the board's files hold at the start: its journal, and the telegrams on its P1 cable. */
export type Files = { journal?: Uint8Array; p1?: string };

/**
 * The firmware as a Linux process, in four fifths of the manifest's heap, or in TWOMES_HEAP="CHUNK_BYTES SLOTS".
 * With TWOMES_HEAP=grow, the size that the heap reached is printed.
 */
export async function startLinuxBoard(settings: Settings, files: Files = {}) {
  const folder = scratchFolder();
  const [journal, slot0, slot1] = ["journal", "ota_0", "ota_1"].map((name) => Buffer.alloc(sizeOf(name), 0xff));
  slot0?.set(linuxApp("1.0.0"));
  for (const [name, bytes = ""] of Object.entries({ journal, slot0, slot1, ...files })) {
    writeFileSync(join(folder, name), bytes);
  }
  const nvs = {
    name: STICKER.name,
    activation_tok: STICKER.pop,
    transport: "softap",
    ntp_host: await serveTime(),
    ...settings,
  };
  for (const [key, value] of Object.entries<Settings[string]>(nvs)) {
    const format = value instanceof Uint8Array ? "buffer" : typeof value === "string" ? "string" : "uint32";
    writeFileSync(join(folder, `${key}.${format}`), typeof value === "number" ? `${value}` : value);
  }

  const child = spawn(LINUX_FIRMWARE, [folder, ...(process.env.TWOMES_HEAP?.split(" ") ?? [])]);
  const events: Record<string, string | number>[] = [];
  onTestFinished(({ task }) => {
    child.kill();
    if (process.env.TWOMES_HEAP === "grow") console.log(`${task.name}: ${describeHeap(events)}`);
  });
  onTestFailed(() => console.log("The console ended with", events.slice(-12)));
  const news = new EventEmitter();
  let complaint = "";
  let lapCpuMs = 0;
  // A command to a firmware that has died is reported as its death.
  child.stdin.on("error", () => undefined);
  child.stderr.on("data", (text) => {
    complaint += text;
  });
  createInterface({ input: child.stdout }).on(
    "line",
    (line) => line.startsWith("{") && events.push(JSON.parse(line)) && news.emit("event"),
  );
  const died = once(child, "close").then(([status, signal]) => {
    throw new Error(`The firmware ended (${signal ?? status}) ${complaint}after ${JSON.stringify(events.slice(-3))}`);
  });
  died.catch(() => undefined);

  return {
    events,
    file: (name: string) => readFileSync(join(folder, name)),
    /** With TWOMES_FIGURES set, prints the processor time that the firmware used since the last lap. */
    lap(name: string) {
      if (!process.env.TWOMES_FIGURES) return;
      const cpuMs = Number.parseInt(readFileSync(`/proc/${child.pid}/schedstat`, "utf8"), 10) / 1e6;
      console.log(`${name}: ${Math.round(cpuMs - lapCpuMs)} ms`);
      lapCpuMs = cpuMs;
    },
    /** Rejects as soon as the firmware dies, as it does when its heap is full. */
    whileAlive: <Result>(work: Promise<Result>) => Promise.race([work, died]),
    command: (command: string) => child.stdin.write(`${JSON.stringify({ command })}\n`),
    async waitFor(isIt: (event: (typeof events)[number]) => boolean) {
      for (let index = 0; ; index++) {
        if (index === events.length) await this.whileAlive(once(news, "event"));
        const event = events[index] as (typeof events)[number];
        if (isIt(event)) return event;
      }
    },
  };
}

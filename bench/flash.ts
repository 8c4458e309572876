// How long flashing takes on virtual boards whose serial line is as slow as a real one. Whole commands are timed.
// Run `npm run bench -- flash`. With ESPTOOL set, esptool.py is timed too.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { encodeAppImage } from "../flash-formats/app-image.js";
import { blankBytes } from "../flash-formats/binary.js";
import { encodePartitionTable, TABLE_OFFSET, TWOMES_PARTITIONS } from "../flash-formats/partition-table.js";
import { PACKAGE_ROOT } from "../host-tools/package-root.js";
import { type SerialServer, serveBoardSerial } from "../simulator/chip/rfc2217-server.js";
import { Home } from "../simulator/home.js";
import { SeededRandom } from "../simulator/random.js";
import { VirtualBoard } from "../simulator/virtual-board.js";
import { VirtualClock } from "../simulator/virtual-clock.js";

const IMAGE_BYTES = 1_500_000;
const BAUD = "921600";
const RUNS = 3;

const run = promisify(execFile);
const folder = mkdtempSync(join(tmpdir(), "twomes-bench-"));
const imagePath = join(folder, "merged.bin");
const servers: SerialServer[] = [];
let boardsMade = 0;

/** Bytes of 32 values deflate to about two thirds, as code does. */
function writeImage(): void {
  const data = new SeededRandom(1).bytes(IMAGE_BYTES).map((byte) => 8 * byte);
  const app = encodeAppImage({ project: "bench", version: "1", builtAtUnixS: 0 }, data);
  const appOffset = TWOMES_PARTITIONS[2].offset;
  const merged = blankBytes(appOffset + app.length);
  merged.set(encodePartitionTable(TWOMES_PARTITIONS), TABLE_OFFSET);
  merged.set(app, appOffset);
  writeFileSync(imagePath, merged);
}

async function blankBoard(): Promise<string> {
  const mac = Uint8Array.of(0x24, 0x0a, 0xc4, 0, 0, ++boardsMade);
  const board = new VirtualBoard({ clock: new VirtualClock(), home: new Home(), mac });
  const server = await serveBoardSerial(board, { modelsLineRate: true });
  servers.push(server);
  return server.url;
}

function twomesFlash(ports: string[]): Promise<unknown> {
  const program = join(PACKAGE_ROOT, "dist/host-tools/bin/flash.js");
  const flags = ["--firmware", imagePath, "--baud", BAUD, "--no-register", "--lab", join(folder, "lab")];
  return run(process.execPath, [program, ...flags, ...ports.flatMap((port) => ["--port", port])]);
}

function esptool(port: string): Promise<unknown> {
  return run("sh", ["-c", `${process.env.ESPTOOL} "$@"`, "sh", "-p", port, "-b", BAUD, "write-flash", "0", imagePath]);
}

async function medianSeconds(work: () => Promise<unknown>): Promise<number> {
  const seconds: number[] = [];
  while (seconds.length < RUNS) {
    const startMs = performance.now();
    await work();
    seconds.push((performance.now() - startMs) / 1000);
  }
  return seconds.sort((left, right) => left - right)[RUNS >> 1] ?? Number.NaN;
}

try {
  writeImage();
  let flashedPort = "";
  const oneS = await medianSeconds(async () => {
    flashedPort = await blankBoard();
    await twomesFlash([flashedPort]);
  });
  const report = (what: string, seconds: number): void =>
    console.log(`${what.padEnd(36)}${seconds.toFixed(1).padStart(5)} s  ${(seconds / oneS).toFixed(2)} x`);
  report("twomes flash, one blank board", oneS);
  report("twomes flash, the same board again", await medianSeconds(() => twomesFlash([flashedPort])));
  const eightBoards = (): Promise<string[]> => Promise.all(Array.from({ length: 8 }, blankBoard));
  report("twomes flash, eight blank boards", await medianSeconds(async () => twomesFlash(await eightBoards())));
  if (process.env.ESPTOOL)
    report("esptool.py, one blank board", await medianSeconds(async () => esptool(await blankBoard())));
  else console.log("Set ESPTOOL to time esptool.py too.");
} finally {
  await Promise.all(servers.map((server) => server.close()));
  rmSync(folder, { recursive: true });
}

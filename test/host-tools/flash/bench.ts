import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { encodeAppImage } from "../../../flash-formats/app-image.js";
import { spellNvsValue } from "../../../flash-formats/nvs-entry.js";
import { decodeNvsImage } from "../../../flash-formats/nvs-image.js";
import { encodePartitionTable, TWOMES_PARTITIONS } from "../../../flash-formats/partition-table.js";
import { virtualBoardMark } from "../../../flash-formats/stand-in.js";
import { flashBoard } from "../../../host-tools/flash/flash-board.js";
import { LabRecord } from "../../../host-tools/lab-record.js";
import { serveSerialDevice } from "../../../simulator/chip/rfc2217-server.js";
import { SerialChip } from "../../../simulator/chip/serial-chip.js";
import { Home } from "../../../simulator/home.js";
import { SeededRandom } from "../../../simulator/random.js";
import { VirtualBoard } from "../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../simulator/virtual-clock.js";
import { scratchFolder } from "../../support/cli.js";

export const NAME = "TWOMES-123456";
export const JOURNAL_OFFSET = 0x390000;
/** The eFuses of a chip that does not announce itself as virtual. */
export const UNMARKED = virtualBoardMark("esp32").map(([address]) => [address, 0]);

/** What a board from before updates gains in NVS. */
export const UPDATE_KEY = { update_key: expect.stringMatching(/^04[0-9a-f]{128}$/), update_floor: 0 };

export const IDENTITY = {
  name: NAME,
  activationToken: "34679ACDEFGHJKMNPQ",
  deviceType: "Generic-Test",
  transport: "ble",
  security: 1,
  apiUrl: "http://127.0.0.1:9",
} as const;

export function vector(file) {
  return new Uint8Array(readFileSync(new URL(`../../vectors/nvs/${file}`, import.meta.url)));
}

export function newBoard(options = {}) {
  return new VirtualBoard({ clock: new VirtualClock(), home: new Home(), ...options });
}

/** A virtual board behind RFC 2217. `tamper` gives the members of its cable that misbehave. */
export async function plugIn({ chip: chipName, registers, security, tamper, ...boardOptions } = {}) {
  const board = newBoard(boardOptions);
  const chip = new SerialChip(board, { chip: chipName, registers, security });
  const server = await serveSerialDevice({
    listen: (onOutput) => chip.listen(onOutput),
    receive: (bytes, baud) => chip.receive(bytes, baud),
    setLines: (lines) => chip.setLines(lines),
    ...tamper?.(chip),
  });
  onTestFinished(() => server.close());
  const lab = new LabRecord(join(scratchFolder(), "lab"));
  const events = [];
  const flash = (options = {}) =>
    flashBoard({ port: server.url, lab, onEvent: (event) => events.push(event), ...options });
  return { board, chip, server, lab, events, flash };
}

/** Keys of the firmware's namespace go by their own name, and others as namespace/key. */
export function nvsOf(board) {
  const entries = decodeNvsImage(board.flash.read(0x9000, 0x5000));
  const nameOf = ({ namespace, key }) => (namespace === "twomes_storage" ? key : `${namespace}/${key}`);
  return Object.fromEntries(entries.map((entry) => [nameOf(entry), spellNvsValue(entry)]));
}

export function appImage({ version = "1.2.3", dataBytes = 1000, seed = 1, chip } = {}) {
  return encodeAppImage(
    { project: "twomes", version, builtAtUnixS: 1_700_000_000 },
    new SeededRandom(seed).bytes(dataBytes),
    chip,
  );
}

export function imagesOf(app = appImage(), partitions = TWOMES_PARTITIONS) {
  return [
    { name: "table.bin", offset: 0x8000, bytes: encodePartitionTable(partitions) },
    { name: "app.bin", offset: 0x10000, bytes: app },
  ];
}

export function firmwareFolder(images = imagesOf(), index = {}) {
  const folder = scratchFolder();
  const files = images.map(({ name, offset, bytes }) => {
    writeFileSync(join(folder, name), bytes);
    return { file: name, offset, sha256: createHash("sha256").update(bytes).digest("hex") };
  });
  const contents = { format: 1, version: "1.2.3", chip: "esp32", images: files, ...index };
  writeFileSync(join(folder, "firmware.json"), JSON.stringify(contents));
  return folder;
}

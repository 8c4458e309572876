import { endOf, isBlank, SECTOR_BYTES } from "../../flash-formats/binary.js";
import { decodeNvsContents } from "../../flash-formats/nvs-contents.js";
import { type NvsEntry, spellNvsValue } from "../../flash-formats/nvs-entry.js";
import { findPartitionTable, nvsPartition } from "../../flash-formats/partition-table.js";
import { type Output, UsageError } from "../cli/command.js";
import { textTable } from "../cli/text-table.js";
import type { LinkFlags } from "../flash/command-options.js";
import { FlashError } from "../flash/flash-error.js";
import { readUserFile } from "../flash/user-file.js";

export async function runNvsRead(flags: LinkFlags & { port?: string }, output: Output, file?: string): Promise<void> {
  if (file !== undefined && flags.port !== undefined) throw new UsageError("Give a file or --port, not both.");
  const found = file === undefined ? await entriesOnBoard(flags, output) : entriesInFile(file);
  const entries = found.map(({ namespace, key, type, bytes }) => ({
    namespace,
    key,
    type,
    value: spellNvsValue({ type, bytes }),
  }));
  output.result({ entries });
  if (output.isJson) return;

  const rows = entries.map(({ namespace, key, type, value }) =>
    [namespace, key, type, String(value)].map(escapeControls),
  );
  output.say(textTable(["NAMESPACE", "KEY", "TYPE", "VALUE"], rows));
}

/** What a board holds must not be able to steer the terminal. */
function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Takes an NVS image, or a copy of a whole flash chip. */
function entriesInFile(path: string): readonly NvsEntry[] {
  const bytes = readUserFile(path);
  const table = findPartitionTable(bytes);
  const nvs = table && nvsPartition(table);
  const image = nvs ? bytes.subarray(nvs.offset, endOf(nvs)) : bytes;
  const { pages, entries } = decodeNvsContents(image);
  const refuse = (problem: string): never => {
    const cure = "Give a whole NVS partition or a whole flash chip, as raw bytes.";
    throw new FlashError("bad-file", `${path} is no NVS image: ${problem}. ${cure}`);
  };
  if (nvs && image.length < nvs.size) refuse("it ends before its NVS partition does");
  if (!image.length || image.length % SECTOR_BYTES)
    refuse(`${image.length} bytes are not whole pages of ${SECTOR_BYTES}`);
  if (!pages.length && !isBlank(image)) refuse("no page in it is valid");
  return entries;
}

async function entriesOnBoard(flags: LinkFlags & { port?: string }, output: Output): Promise<readonly NvsEntry[]> {
  if (flags.port === undefined) throw new UsageError("Give an NVS image file, or a board with --port.");
  output.note(`Reading the board on ${flags.port}`);
  const { readBoard } = await import("../flash/read-board.js");
  return (await readBoard(flags.port, flags)).entries;
}

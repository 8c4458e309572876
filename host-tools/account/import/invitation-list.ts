import { appendFileSync, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { csvLine } from "../../../backend-stub/export/csv.js";
import { messageOf, TwomesError } from "../../../protocol/errors.js";
import { makePrivateFolder, writePrivateFile } from "../../flash/private-file.js";
import { readUserFile } from "../../flash/user-file.js";
import { textGrids } from "../../tables/text-grids.js";
import { decodeText } from "../../text-encoding.js";

export interface ListEntry {
  readonly pseudonym: number;
  /** Empty, like `expiresOn`, for a home that was already using its account. */
  readonly invitationUrl: string;
  readonly expiresOn: string;
  /** The home's row in the imported file: the helpdesk's only way to tell whose a drawn pseudonym is. */
  readonly row: number;
  /** Empty unless the pseudonym was drawn. */
  readonly importKey: string;
}

/** The header is the format's version: a release that changes the columns must still read these. */
const HEADER = "pseudonym,invitation_url,expires_on,row,import_key";
const COLUMN_COUNT = HEADER.split(",").length;

function lineOf({ pseudonym, invitationUrl, expiresOn, row, importKey }: ListEntry): string {
  return csvLine([pseudonym, invitationUrl, expiresOn, row, importKey]);
}

/** Gives undefined for a line that is not one of ours. A spreadsheet may have left out its empty last cell. */
function parseEntry(cells: readonly string[]): ListEntry | undefined {
  const [pseudonym = "", invitationUrl = "", expiresOn = "", row = "", importKey = ""] = cells;
  const [number, rowNumber] = [pseudonym, row].map((text) => text.replace(/[.,]0\d?$|\D/g, ""));
  const isOurs = /^\d{6}$/.test(number ?? "") && rowNumber && /^(k\w+-\w+-\d+)?$/.test(importKey);
  if (!isOurs || cells.slice(COLUMN_COUNT).some(Boolean)) return undefined;
  return { pseudonym: Number(number), invitationUrl, expiresOn, row: Number(rowNumber), importKey };
}

/** Takes the list in any form in which a spreadsheet saves it. Gives undefined for any other text. */
function parseEntries(bytes: Buffer): ListEntry[] | undefined {
  // A spreadsheet that expects another separator keeps each line whole, in one cell.
  const unwrapped = (cells: readonly string[]) =>
    cells.filter(Boolean).length === 1 ? cells.join("").split(",") : cells;
  const isHeader = (cells: readonly string[] = []): boolean => cells.filter(Boolean).join() === HEADER;
  const [, ...lines] =
    textGrids(bytes)
      .filter(({ damage }) => !damage)
      .map(({ rows }) => rows.filter((cells) => cells.some(Boolean) && !/^sep=/.test(cells[0] ?? "")).map(unwrapped))
      .find(([first]) => isHeader(first)) ?? [];
  if (lines.length === 0)
    return isHeader(
      decodeText(bytes)
        .trim()
        .split(/[,;\t]/),
    )
      ? []
      : undefined;

  const entries = lines.map(parseEntry);
  // A power cut may leave half a line after the last line end. Its home then gets another link.
  const last = entries.at(-1);
  const isKeyCut =
    last?.importKey &&
    entries.some((other) => other?.importKey === last.importKey && other.pseudonym !== last.pseudonym);
  const isEdited = (lines.at(-1)?.length ?? 0) > COLUMN_COUNT;
  if ((!last || isKeyCut) && !isEdited && !/[\r\n]$/.test(decodeText(bytes))) entries.pop();
  return entries.every((entry) => entry !== undefined) ? entries : undefined;
}

function readEntries(path: string): ListEntry[] | undefined {
  if (!existsSync(path)) return [];
  if (!statSync(path).isFile()) return undefined;
  const bytes = readUserFile(path);
  return bytes.length > 0 ? parseEntries(bytes) : [];
}

/** The helpdesk's list. The server keeps only hashes, so a link exists nowhere else. */
export class InvitationList {
  readonly path: string;
  readonly #entries = new Map<number, ListEntry>();
  #isChanging = false;

  /** Reads the list if there is one, and changes nothing yet. */
  constructor(path: string) {
    this.path = path;
    const entries = readEntries(path);
    if (!entries) {
      throw new TwomesError(
        "not-our-list",
        `${path} is not a list of invitations, or has been edited, so it is left alone. Move it away, or give another --out. ` +
          "Links that were sent stay valid, and no account is made twice.",
      );
    }
    for (const entry of entries) this.#entries.set(entry.pseudonym, entry);
  }

  get entries(): ListEntry[] {
    return [...this.#entries.values()];
  }

  find(pseudonym: number): ListEntry | undefined {
    return this.#entries.get(pseudonym);
  }

  /** Proves that a link can be stored, before one is asked for. A list that gains nothing stays as it is. */
  prepareToAdd(): void {
    if (this.#isChanging) return;
    this.#isChanging = true;
    this.tidy();
  }

  /** Leaves one line a home, in the order of the imported file. */
  tidy(): void {
    if (!this.#isChanging) return;
    const lines = this.entries.sort((a, b) => a.row - b.row).map(lineOf);
    this.#writing(() => {
      makePrivateFolder(dirname(this.path));
      writePrivateFile(this.path, [`${HEADER}\n`, ...lines].join(""));
    });
  }

  /** Returns once the entry is on disk. It replaces an earlier one of that pseudonym. */
  add(entry: ListEntry): void {
    this.#writing(() => appendFileSync(this.path, lineOf(entry), { mode: 0o600, flush: true }));
    this.#entries.set(entry.pseudonym, entry);
  }

  #writing(write: () => void): void {
    try {
      write();
    } catch (error) {
      const cure = "Close it in other programs, or give another --out.";
      throw new TwomesError("list-unwritable", `Cannot write ${this.path} (${messageOf(error)}). ${cure}`, {
        cause: error,
      });
    }
  }
}

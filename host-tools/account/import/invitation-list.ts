import { appendFileSync, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { parse } from "csv-parse/sync";
import { csvLine } from "../../../backend-stub/export/csv.js";
import { messageOf, TwomesError } from "../../../protocol/errors.js";
import { makePrivateFolder, writePrivateFile } from "../../flash/private-file.js";
import { readUserFile } from "../../flash/user-file.js";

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

/** Gives undefined for text that this program did not write. */
function parseEntries(text: string): ListEntry[] | undefined {
  // A power cut may leave half a line after the last line end. Its home then gets another link.
  const [header, ...lines] = text.trimStart().split(/\r?\n/).slice(0, -1);
  if (header !== HEADER) return undefined;
  const entries: ListEntry[] = [];
  for (const line of lines.filter(Boolean)) {
    const [cells = []] = parse(line, { relax_quotes: true, skip_records_with_error: true });
    const [pseudonym = "", invitationUrl = "", expiresOn = "", row = "", importKey = ""] = cells;
    if (cells.length !== COLUMN_COUNT || !/^\d{6}$/.test(pseudonym) || !/^\d+$/.test(row)) return undefined;
    entries.push({ pseudonym: Number(pseudonym), invitationUrl, expiresOn, row: Number(row), importKey });
  }
  return entries;
}

function readEntries(path: string): ListEntry[] | undefined {
  if (!existsSync(path)) return [];
  if (!statSync(path).isFile()) return undefined;
  const text = readUserFile(path).toString();
  return text ? parseEntries(text) : [];
}

/** The helpdesk's list. The server keeps only hashes, so a link exists nowhere else. */
export class InvitationList {
  readonly path: string;
  readonly #entries = new Map<number, ListEntry>();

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

  /** Leaves one line a home, in the order of the imported file. Called first, it proves that links can be stored. */
  rewrite(): void {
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

import { createHash } from "node:crypto";
import { parse } from "node:path";
import type { AccountRequest } from "../../../protocol/api/v1.js";

const digest = (text: string) => createHash("sha256").update(text).digest("hex").slice(0, 12);

/**
 * Lets a rerun recognise a home that has no pseudonym, as "the third home at this place in the file of this name".
 * A key owes nothing to a resident's name, and knows the place only as coarsely as the server does.
 */
export class ImportKeys {
  readonly #prefix: string;
  readonly #countByPlace = new Map<string, number>();

  /** The folder and the extension do not count, so the file may be moved, or saved in another format. */
  constructor(path: string) {
    this.#prefix = `k${digest(parse(path).name.normalize().toLowerCase())}-`;
  }

  next({ location, tz_name }: AccountRequest): string {
    const place = digest([location?.latitude.toFixed(2), location?.longitude.toFixed(2), tz_name].join());
    const count = (this.#countByPlace.get(place) ?? 0) + 1;
    this.#countByPlace.set(place, count);
    return `${this.#prefix}${place}-${count}`;
  }

  isOfThisFile(key: string): boolean {
    return key.startsWith(this.#prefix);
  }
}

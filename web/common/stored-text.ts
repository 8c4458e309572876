/** A text that outlives a reload. Where the browser refuses storage, the page goes on without. */
export class StoredText {
  readonly #area: "localStorage" | "sessionStorage";
  readonly #key: string;

  constructor(area: "localStorage" | "sessionStorage", key: string) {
    this.#area = area;
    this.#key = key;
  }

  read(): string | undefined {
    try {
      return window[this.#area].getItem(this.#key) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** Gives false if the browser refused. */
  write(text: string | undefined): boolean {
    try {
      if (text === undefined) window[this.#area].removeItem(this.#key);
      else window[this.#area].setItem(this.#key, text);
      return true;
    } catch {
      return false;
    }
  }
}

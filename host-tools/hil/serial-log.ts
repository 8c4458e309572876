import { printable } from "../../protocol/printable.js";

const MASK = "***";
/** The shape of a session token, which only the board and the server know. */
const SESSION_TOKEN = /[\w-]+\.[\w-]{43}(?![\w-])/g;
/** With security 0, or with the token, a provisioning message gives the passphrase away. */
const PROVISIONING_MESSAGE = /^((?:[a-z-]+ \d+ )?)(?:[0-9a-f]{2})+$/;

interface Line {
  readonly atMs: number;
  readonly from: "board" | "host" | "suite";
  readonly text: string;
}

/** All that crossed the cable. It is masked when it is read, as a secret may be printed before it is known here. */
export class SerialLog {
  readonly #lines: Line[] = [];
  readonly #secrets = new Set<string>();
  readonly #startMs = performance.now();

  add(from: Line["from"], text: string): void {
    this.#lines.push({ atMs: performance.now() - this.#startMs, from, text });
  }

  addSecret(secret: string | undefined): void {
    if (!secret) return;
    // The second form is how it would stand in one of the console's JSON lines.
    this.#secrets.add(secret).add(JSON.stringify(secret).slice(1, -1));
  }

  mask(text: string): string {
    const longestFirst = [...this.#secrets].sort((left, right) => right.length - left.length);
    return longestFirst.reduce((rest, secret) => rest.replaceAll(secret, MASK), text).replace(SESSION_TOKEN, MASK);
  }

  /** The board's lines that hold a secret, masked. */
  leaks(): string[] {
    const printed = this.#lines.filter(({ from }) => from === "board");
    return printed.filter(({ text }) => this.mask(text) !== text).map(({ text }) => this.mask(text));
  }

  toText(): string {
    const marks = { board: "<", host: ">", suite: "#" };
    const lines = this.#lines.map(({ atMs, from, text }) => {
      const shown = printable(this.mask(text.replace(PROVISIONING_MESSAGE, `$1${MASK}`)));
      return `${(atMs / 1000).toFixed(3).padStart(8)} ${marks[from]} ${shown}\n`;
    });
    return lines.join("");
  }
}

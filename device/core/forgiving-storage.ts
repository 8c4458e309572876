import { messageOf } from "../../protocol/errors.js";
import type { Board, Flash, Nvs } from "./board.js";
import type { SerialConsole } from "./console.js";

/**
 * The board's NVS and journal flash, with writes that report a failure and carry on. An exception restarts the chip, and
 * a full NVS or a dead sector would do so for ever. The journal reads back what it appends, and NVS's values are in RAM too.
 */
export class ForgivingStorage implements Nvs, Flash {
  readonly #board: Board;
  readonly #console: SerialConsole;

  constructor(board: Board, console: SerialConsole) {
    this.#board = board;
    this.#console = console;
  }

  get sectorBytes(): number {
    return this.#board.journalFlash.sectorBytes;
  }

  get sectorCount(): number {
    return this.#board.journalFlash.sectorCount;
  }

  read(offset: number, length: number): Uint8Array {
    return this.#board.journalFlash.read(offset, length);
  }

  write(offset: number, bytes: Uint8Array): void {
    this.attempt("journal", () => this.#board.journalFlash.write(offset, bytes));
  }

  eraseSector(sector: number): void {
    this.attempt("journal", () => this.#board.journalFlash.eraseSector(sector));
  }

  getString(key: string): string | undefined {
    return this.#board.nvs.getString(key);
  }

  getUint32(key: string): number | undefined {
    return this.#board.nvs.getUint32(key);
  }

  getBlob(key: string): Uint8Array | undefined {
    return this.#board.nvs.getBlob(key);
  }

  setString(key: string, value: string): void {
    this.attempt("NVS", () => this.#board.nvs.setString(key, value));
  }

  setUint32(key: string, value: number): void {
    this.attempt("NVS", () => this.#board.nvs.setUint32(key, value));
  }

  setBlob(key: string, value: Uint8Array): void {
    this.attempt("NVS", () => this.#board.nvs.setBlob(key, value));
  }

  delete(key: string): void {
    this.attempt("NVS", () => this.#board.nvs.delete(key));
  }

  private attempt(store: string, write: () => void): void {
    try {
      write();
    } catch (error) {
      this.#console.print({ event: "error", message: `${store} write failed: ${messageOf(error)}` });
    }
  }
}

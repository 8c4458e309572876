import { NorFlash } from "../../../../simulator/nor-flash.js";
import { bufferOf } from "./fake-crypto.js";

const SECTOR_BYTES = 4096;

/** As modules/io/storage/esp32 and modules/io/flash/esp32. */
export class FakeStorage {
  readonly nvs = new Map<string, string | number | Uint8Array>();
  readonly journal = new NorFlash(8 * SECTOR_BYTES);

  get modules() {
    const { nvs, journal } = this;
    const formatOf = (value: unknown) => ({ string: "string", number: "uint32" })[typeof value as "string"] ?? "buffer";
    const storage = {
      format: "buffer",
      read(key: string) {
        const value = nvs.get(key);
        if (value === undefined) return undefined;
        if (formatOf(value) === this.format) return value instanceof Uint8Array ? bufferOf(value) : value;
        if (this.format === "uint32") return undefined;
        throw new TypeError("mismatch");
      },
      write(key: string, value: string | number | Uint8Array) {
        if (key.length > 15) throw new Error("ESP_ERR_NVS_KEY_TOO_LONG");
        if (formatOf(value) !== this.format) throw new TypeError("wrong format");
        nvs.set(key, value instanceof Uint8Array ? value.slice() : value);
      },
      delete: (key: string) => nvs.delete(key),
    };
    const partition = {
      status: () => ({ blockLength: SECTOR_BYTES, blocks: journal.bytes.length / SECTOR_BYTES }),
      read: (length: number, offset: number) => bufferOf(journal.read(offset, length)),
      write: (bytes: Uint8Array, offset: number) => journal.write(offset, bytes),
      eraseBlock(start: number, end: number) {
        for (let sector = start; sector < end; sector++) journal.eraseSector(sector);
      },
    };
    const only = (name: string, opened: object) => ({
      default: {
        open({ path }: { path: string }) {
          if (path !== name) throw new Error(`cannot find ${path}`);
          return opened;
        },
      },
    });
    return {
      "embedded:storage/key-value": only("twomes_storage", storage),
      "embedded:storage/flash": only("journal", partition),
    };
  }
}

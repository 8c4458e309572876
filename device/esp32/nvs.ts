import KeyValue, { type StorageFormat } from "embedded:storage/key-value";
import { NVS_NAMESPACE } from "../../protocol/nvs-keys.js";
import type { Nvs } from "../core/board.js";

/** Not the SDK's `preference` module: that erases a key before it writes it, and cannot read a u32. */
export function openNvs(): Nvs {
  const storage = KeyValue.open({ path: NVS_NAMESPACE });

  function read(key: string, format: StorageFormat): unknown {
    storage.format = format;
    try {
      return storage.read(key);
    } catch {
      // The key holds another type.
      return undefined;
    }
  }

  function write(key: string, format: StorageFormat, value: string | number | Uint8Array): void {
    storage.format = format;
    storage.write(key, value);
  }

  return {
    getString(key) {
      const value = read(key, "string");
      return typeof value === "string" ? value : undefined;
    },
    getUint32(key) {
      const value = read(key, "uint32");
      return typeof value === "number" ? value : undefined;
    },
    getBlob(key) {
      const value = read(key, "buffer");
      return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
    },
    setString: (key, value) => write(key, "string", value),
    setUint32: (key, value) => write(key, "uint32", value),
    setBlob: (key, value) => write(key, "buffer", value),
    delete: (key) => storage.delete(key),
  };
}

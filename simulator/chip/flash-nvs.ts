import type { Flash, Nvs } from "../../device/core/board.js";
import { blobValue, integerValue, type NvsValue, namespaceReader, stringValue } from "../../flash-formats/nvs-entry.js";
import { NvsStore } from "../../flash-formats/nvs-store.js";
import { NVS_NAMESPACE } from "../../protocol/nvs-keys.js";

/** The firmware's namespace in a partition. Reads come from memory, so mount again after a power cut. */
export function mountNvs(partition: Flash): Nvs {
  const store = new NvsStore(partition);
  let reader = namespaceReader(store.entries, NVS_NAMESPACE);
  const change = (key: string, value: NvsValue | undefined): void => {
    if (value) store.set({ namespace: NVS_NAMESPACE, key, ...value });
    else store.delete(NVS_NAMESPACE, key);
    reader = namespaceReader(store.entries, NVS_NAMESPACE);
  };
  return {
    getString: (key) => reader.getString(key),
    getUint32: (key) => reader.getUint32(key),
    getBlob: (key) => reader.getBlob(key),
    setString: (key, value) => change(key, stringValue(value)),
    setUint32: (key, value) => change(key, integerValue("u32", value)),
    setBlob: (key, value) => change(key, blobValue(value)),
    delete: (key) => change(key, undefined),
  };
}

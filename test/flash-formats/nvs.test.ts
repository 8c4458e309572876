import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { espCrc32 } from "../../flash-formats/binary.js";
import { decodeNvsContents } from "../../flash-formats/nvs-contents.js";
import { blobValue, integerValue, spellNvsValue, stringValue } from "../../flash-formats/nvs-entry.js";
import { decodeNvsImage, encodeNvsImage } from "../../flash-formats/nvs-image.js";
import { NvsStore } from "../../flash-formats/nvs-store.js";
import { toHex } from "../../protocol/bytes.js";
import { mountNvs } from "../../simulator/chip/flash-nvs.js";
import { NorFlash, PowerCut } from "../../simulator/nor-flash.js";
import { SeededRandom } from "../../simulator/random.js";

const folder = new URL("../vectors/nvs/", import.meta.url);
const vectors = readdirSync(folder)
  .filter((file) => /^(gen|used)-.*\.json$/.test(file))
  .map((file) => ({
    file,
    ...JSON.parse(readFileSync(new URL(file, folder), "utf8")),
    image: new Uint8Array(readFileSync(new URL(file.replace("json", "bin"), folder))),
  }));

function entryOf({ namespace, key, type, value }) {
  if (type === "string") return { namespace, key, ...stringValue(value) };
  if (type === "blob") return { namespace, key, ...blobValue(Buffer.from(value, "hex")) };
  return { namespace, key, ...integerValue(type, BigInt(value)) };
}

const spelled = (entries) =>
  Object.fromEntries(entries.map((entry) => [`${entry.namespace}/${entry.key}`, [entry.type, spellNvsValue(entry)]]));
const expectedOf = ({ entries }) =>
  Object.fromEntries(entries.map(({ namespace, key, type, value }) => [`${namespace}/${key}`, [type, value]]));
const inSpace = (key, value) => ({ namespace: "space", key, ...value });

describe("NVS images", () => {
  it("uses ESP-IDF's CRC", () => {
    expect(espCrc32(Buffer.from("123456789"))).toBe(0xd202d277);
  });

  it.each(vectors.filter(({ file }) => file.startsWith("gen-")))("writes $file byte for byte", (vector) => {
    const image = encodeNvsImage(vector.entries.map(entryOf), vector.size, vector.formatVersion);
    expect(toHex(image)).toBe(toHex(vector.image));
  });

  it.each(vectors)("reads $file, before and after mounting it", (vector) => {
    expect(spelled(decodeNvsImage(vector.image))).toEqual(expectedOf(vector));

    const flash = new NorFlash(vector.image.slice());
    new NvsStore(flash);
    expect(spelled(decodeNvsImage(flash.bytes))).toEqual(expectedOf(vector));
    expect(decodeNvsContents(flash.bytes).deadItems).toEqual([]);
    expect(flash.operationCount > 0).toBe(vector.file.startsWith("used-cut-"));
  });

  it.each([
    ["a key of 16 bytes", [inSpace("sixteen_chars_ab", stringValue(""))], /1 to 15 bytes.*takes 16/],
    ["a key of 8 letters and 16 bytes", [inSpace("éééééééé", stringValue(""))], /takes 16/],
    ["an empty namespace", [{ namespace: "", key: "k", ...stringValue("") }], /takes 0/],
    ["a string of 4000 bytes and a NUL", [inSpace("k", stringValue("é".repeat(2000)))], /at most 4000.*takes 4001/],
    ["a key given twice", [inSpace("k", stringValue("a")), inSpace("k", stringValue("b"))], /given twice/],
    ["a blob that would take the last free page", [inSpace("k", blobValue(new Uint8Array(8000)))], /no room/],
  ])("refuses %s", (_, entries, message) => {
    expect(() => encodeNvsImage(entries, 0x3000)).toThrow(message);
  });

  it("refuses values that their type cannot hold", () => {
    expect(() => integerValue("u8", 256)).toThrow("256 does not fit");
    expect(() => integerValue("u32", -1)).toThrow("-1 does not fit");
    expect(() => integerValue("i16", 1.5)).toThrow("1.5 does not fit");
    expect(() => stringValue("a\0b")).toThrow("NUL");
    expect(() => encodeNvsImage([inSpace("k", blobValue(new Uint8Array(1985)))], 0x3000, 1)).toThrow("at most 1984");
    expect(() => encodeNvsImage([], 0x2000)).toThrow("three or more pages");
  });

  it.each([3967, 3968, 3999])("holds a string of %i bytes", (length) => {
    const entries = [inSpace("k", stringValue("x".repeat(length)))];
    expect(decodeNvsImage(encodeNvsImage(entries, 0x3000))).toEqual(entries);
  });

  it("reads back whatever it wrote, in any order of namespaces", () => {
    const value = fc.oneof(
      fc.string({ unit: "grapheme", maxLength: 80 }).map((text) => stringValue(text.replaceAll("\0", ""))),
      fc.nat(4200).map((length) => blobValue(new SeededRandom(length).bytes(length))),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((number) => integerValue("i64", number)),
    );
    const entries = fc.array(fc.tuple(fc.constantFrom("one", "two"), value), { maxLength: 8 });
    const property = fc.property(entries, (pairs) => {
      const written = pairs.map(([namespace, value], index) => ({ namespace, key: `k${index}`, ...value }));
      expect(spelled(decodeNvsImage(encodeNvsImage(written, 0xc000)))).toEqual(spelled(written));
    });
    fc.assert(property, { seed: 6, numRuns: 40 });
  });
});

describe("NVS on a board", () => {
  it("keeps the old value when a new one does not fit, and stays usable", () => {
    const nvs = mountNvs(new NorFlash(0x3000));
    nvs.setBlob("big", new Uint8Array(5000).fill(1));
    expect(() => nvs.setBlob("big", new Uint8Array(5000))).toThrow("no room");
    nvs.setString("name", "still works");
    expect([nvs.getBlob("big")?.[4999], nvs.getString("name")]).toEqual([1, "still works"]);
  });

  it("reads by type, and writes nothing for a value that is there already", () => {
    const flash = new NorFlash(0x3000);
    const nvs = mountNvs(flash);
    nvs.setUint32("dat", 7);
    const operations = flash.operationCount;
    nvs.setUint32("dat", 7);
    nvs.delete("absent");
    expect([nvs.getUint32("dat"), nvs.getString("dat"), flash.operationCount]).toEqual([7, undefined, operations]);
  });

  it("does not mount without a free page", () => {
    const { image } = vectors.find(({ file }) => file === "gen-multipage.json");
    expect(() => mountNvs(new NorFlash(image.slice(0, 0x3000)))).toThrow("no free page");
  });

  it("leaves the old value or the new one at every power cut, also during recovery", () => {
    const random = new SeededRandom(2);
    const flash = new NorFlash(0x3000);
    const keys = ["a", "b", "c", "d"];
    const known = {};
    const read = (nvs, key) => nvs.getString(key) ?? (nvs.getBlob(key) && `blob ${toHex(nvs.getBlob(key))}`);
    let inDoubt = { key: "", value: undefined };
    for (let cuts = 0; cuts < 1500; cuts++) {
      flash.restorePower();
      flash.cutPowerAfter(random.below(14), random);
      expect(() => {
        const nvs = mountNvs(flash);
        if (read(nvs, inDoubt.key) === inDoubt.value) known[inDoubt.key] = inDoubt.value;
        for (const key of keys) if (read(nvs, key) !== known[key]) throw new Error(`${key} is wrong at cut ${cuts}`);
        for (;;) {
          const key = keys[random.below(keys.length)];
          const bytes = random.bytes(random.below(350));
          const [value, change] = [
            [undefined, () => nvs.delete(key)],
            [toHex(bytes), () => nvs.setString(key, toHex(bytes))],
            [`blob ${toHex(bytes)}`, () => nvs.setBlob(key, bytes)],
            [`blob ${toHex(bytes)}`, () => nvs.setBlob(key, bytes)],
          ][random.below(4)];
          inDoubt = { key, value };
          change();
          known[key] = value;
        }
      }).toThrow(PowerCut);
    }
    expect(Math.min(...flash.erasesBySector)).toBeGreaterThan(20);
  });
});

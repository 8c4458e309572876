import { X509Certificate } from "node:crypto";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { describe, expect, it } from "vitest";
import { decodeAppImage } from "../../flash-formats/app-image.js";
import { blankBytes } from "../../flash-formats/binary.js";
import { decodePartitionTable, encodePartitionTable, TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { assembleFirmware, requireSuitable } from "../../host-tools/flash/firmware/firmware.js";
import { loadFirmware } from "../../host-tools/flash/firmware/load-firmware.js";
import { readRootCertificate } from "../../host-tools/flash/identity/root-certificate.js";
import { LabRecord } from "../../host-tools/lab-record.js";
import {
  newActivationToken,
  normalizeTypedToken,
  suitsSecurity2,
  TOKEN_ALPHABET,
  TOKEN_LENGTH,
} from "../../protocol/activation-token.js";
import { readIdentity } from "../../protocol/identity.js";
import { bootFromFlash } from "../../simulator/chip/boot.js";
import { openFlashFile } from "../../simulator/chip/flash-file.js";
import { preparedFlash } from "../../simulator/chip/prepared-flash.js";
import { nodeCrypto } from "../../simulator/node-crypto.js";
import { SeededRandom } from "../../simulator/random.js";
import { appImage, firmwareFolder, IDENTITY, imagesOf, NAME, vector } from "../host-tools/flash/bench.js";
import { scratchFolder } from "../support/cli.js";

describe("partition tables", () => {
  it.each(["table-ota", "table-single", "table-two-nvs"])("reads and writes %s as Espressif's tool does", (name) => {
    const { partitions, md5Row } = JSON.parse(Buffer.from(vector(`${name}.json`)).toString());
    expect(decodePartitionTable(vector(`${name}.bin`))).toEqual(partitions);
    expect(encodePartitionTable(partitions, { hasMd5Row: md5Row })).toEqual(vector(`${name}.bin`));
  });

  it.each([
    [{ offset: 0x380000 }, "journal overlaps ota_1"],
    [{ offset: 0x390800 }, "multiple of 0x1000"],
    [{ name: "nvs" }, "two partitions are named nvs"],
  ])("refuses a journal with %j", (change, message) => {
    expect(() => encodePartitionTable(TWOMES_PARTITIONS.with(4, { ...TWOMES_PARTITIONS[4], ...change }))).toThrow(
      message,
    );
  });
});

describe("booting", () => {
  it("finds the identity, the version and the journal in flash", () => {
    const firmware = { version: "3.1.4", builtAtUnixS: 1_700_000_123 };
    const booted = bootFromFlash(preparedFlash(IDENTITY, { journalBytes: 0x3000, firmware }));
    expect([readIdentity(booted.nvs, new Uint8Array(6)), booted.firmware]).toEqual([IDENTITY, firmware]);
    expect(booted.journalFlash.sectorCount).toBe(3);
  });

  it.each([
    ["the table", 0x8025, "no valid partition table"],
    ["the app's header, which only its SHA-256 covers", 0x10004, "no valid app image"],
    ["the app's data", 0x10130, "no valid app image"],
  ])("fails on one wrong bit in %s", (_, offset, failure) => {
    const flash = preparedFlash(IDENTITY, { journalBytes: 0x1000 });
    flash.bytes[offset] ^= 1;
    expect(bootFromFlash(flash)).toEqual({ failure });
  });

  it("refuses an image at every length that cuts it short", () => {
    const image = appImage({ dataBytes: 10 });
    for (let length = 0; length < image.length; length++) {
      expect(() => decodeAppImage(image.subarray(0, length))).toThrow(/no ESP32 image|cut short|SHA-256/);
    }
  });

  it("works from a file that follows every change", () => {
    const folder = join(scratchFolder(), "board");
    const first = openFlashFile(folder);
    first.flash.write(0, preparedFlash(IDENTITY).read(0, 0x11000));
    bootFromFlash(first.flash).nvs.setString("bearer", "session");
    const second = openFlashFile(folder);
    expect(bootFromFlash(second.flash).nvs.getString("bearer")).toBe("session");
    for (const file of [first, second]) file.close();
    truncateSync(first.path, 5000);
    expect(() => openFlashFile(folder)).toThrow("holds 5000 bytes");
  });
});

describe("firmware", () => {
  const [table, app] = imagesOf();
  const smallSlot = TWOMES_PARTITIONS.with(2, { ...TWOMES_PARTITIONS[2], size: 0x1000 });

  it.each([
    ["has no table", [app], /no valid partition table/],
    ["has no app", [table], /no app/],
    ["has no journal", imagesOf(app.bytes, TWOMES_PARTITIONS.slice(0, 4)), /no partition named journal/],
    ["is for an unknown chip", imagesOf(app.bytes.with(23, 0).with(12, 2)), /does not know/],
    [
      "mixes chips",
      [table, app, { name: "boot", offset: 0x1000, bytes: appImage({ chip: "esp32c3" }) }],
      /different chips/,
    ],
    ["is damaged", imagesOf(app.bytes.with(500, app.bytes[500] ^ 1)), /checksum is wrong/],
    ["outgrows its slot", imagesOf(appImage({ dataBytes: 0x1000 }), smallSlot), /does not fit in the 4096 bytes/],
    ["overlaps itself", [table, app, { ...app, name: "again" }], /again overlaps app.bin/],
    ["starts inside a sector", [table, { ...app, offset: 0x10100 }], /inside a sector/],
    ["lies beyond any chip", [table, { ...app, offset: 2 ** 32 }], /beyond any flash chip/],
    [
      "has a damaged bootloader",
      [table, app, { name: "boot", offset: 0x1000, bytes: new Uint8Array(99) }],
      /bootloader/,
    ],
  ])("is refused if it %s", (_, images, message) => {
    expect(() => assembleFirmware("It", images)).toThrow(message);
  });

  it("is refused by a chip of too early a revision", () => {
    // Without a SHA-256, a header can be changed.
    const firmware = assembleFirmware("It", imagesOf(app.bytes.with(23, 0).with(14, 3)));
    expect(() => requireSuitable(firmware, { name: "esp32", revision: 1, flashBytes: 0x400000 })).toThrow(
      "needs chip revision 3",
    );
  });

  it("may be one image that starts at the bootloader", () => {
    const merged = blankBytes(0x11000);
    for (const { offset, bytes } of [table, app, { ...app, offset: 0x1000 }]) merged.set(bytes, offset);
    const path = join(scratchFolder(), "merged.bin");
    writeFileSync(path, merged.subarray(0x1000));
    expect(loadFirmware(path).segments.map(({ offset }) => offset)).toEqual([0x8000, 0x18000, 0x1000, 0xe000]);
  });

  it("names what is wrong with its folder", () => {
    expect(() => loadFirmware(firmwareFolder(imagesOf(), { format: 2 }))).toThrow("reads only format 1");
    expect(() => loadFirmware(firmwareFolder(imagesOf(), { images: [{}] }))).toThrow("images.0.file is wrong");
    const folder = firmwareFolder();
    writeFileSync(join(folder, "app.bin"), appImage({ seed: 2 }));
    expect(() => loadFirmware(folder)).toThrow("app.bin does not have the SHA-256");
  });
});

describe("a root certificate", () => {
  const [pem, otherPem] = rootCertificates.filter(
    (text) => new X509Certificate(text).publicKey.asymmetricKeyType === "rsa",
  );
  const der = Buffer.from(pem.replace(/-----.*?-----/g, ""), "base64");
  const read = (contents) => {
    const path = join(scratchFolder(), "root");
    writeFileSync(path, contents);
    return readRootCertificate(path);
  };

  it.each([
    ["DER", der],
    ["PEM under a title, from Windows", `\ufeffOur root\n${pem}\n`.replaceAll("\n", "\r\n")],
    ["PEM in UTF-16", Buffer.from(`\ufeff${pem}`, "utf16le")],
  ])("is read as %s", (_, contents) => {
    expect(read(contents)).toEqual(der);
  });

  it("is refused if the firmware cannot use its key", () => {
    const { publicKey } = new X509Certificate(pem);
    const key = publicKey.export({ type: "pkcs1", format: "der" });
    const weakened = Buffer.from(der);
    // Zeros at the start of the modulus make it a shorter one.
    weakened.fill(0, der.indexOf(key) + 8, der.indexOf(key) + key.length - 133);
    expect(() => read(weakened)).toThrow("2048 to 4096 bits");
  });

  it("is not guessed from a chain, nor made of other text", () => {
    expect(() => read(`${pem}\n${otherPem}`)).toThrow("holds 2 certificates");
    expect(() => read("hello")).toThrow("holds no certificate");
  });
});

describe("activation tokens", () => {
  it("have 80 bits or more, evenly drawn, and suit security 2", () => {
    const random = new SeededRandom(1);
    const crypto = nodeCrypto((length) => random.bytes(length));
    const tokens = Array.from({ length: 3000 }, () => newActivationToken(crypto));
    expect(TOKEN_LENGTH * Math.log2(TOKEN_ALPHABET.length)).toBeGreaterThanOrEqual(80);
    expect(tokens.filter((token) => token.length !== TOKEN_LENGTH || !suitsSecurity2(token, crypto))).toEqual([]);
    // Taking bytes modulo 24 would give the first 16 letters 68.75% of the draws.
    const early = [...tokens.join("")].filter((letter) => TOKEN_ALPHABET.indexOf(letter) < 16);
    expect(early.length / (3000 * TOKEN_LENGTH)).toBeCloseTo(2 / 3, 2);
  });

  it.each([
    [" 34679a cdefgh–jkmnpq\n", "34679ACDEFGHJKMNPQ"],
    ["810 667 973", "810667973"],
    [" My-own-Token ", "My-own-Token"],
  ])("read %j as %j", (typed, token) => {
    expect(normalizeTypedToken(typed)).toBe(token);
  });
});

describe("the lab's record", () => {
  const FORMAT_1 = {
    format: 1,
    ...IDENTITY,
    mac: "24:0a:c4:12:34:56",
    spelling2021: false,
    formerTokens: [],
    createdAt: "2026-01-02T03:04:05.000Z",
  };
  function labWith(text) {
    const lab = new LabRecord(join(scratchFolder(), "lab"));
    writeFileSync(lab.preparePath(`devices/${NAME}.json`), text);
    return lab;
  }

  it("opens format 1, also with a byte-order mark, and stays out of git", () => {
    const lab = labWith(`\ufeff${JSON.stringify(FORMAT_1)}`);
    expect({ format: 1, ...lab.find(NAME.toLowerCase()) }).toEqual(FORMAT_1);
    expect(readFileSync(join(lab.folder, ".gitignore"), "utf8")).toMatch(/^\*$/m);
  });

  it("keeps a name that a board brings along inside its folder", () => {
    const lab = new LabRecord(scratchFolder());
    lab.save({ ...FORMAT_1, name: "../../OUT" });
    expect(lab.list()).toMatchObject([{ name: "../../OUT" }]);
  });

  it.each([
    [JSON.stringify({ ...FORMAT_1, format: 2 }), /later release/],
    [JSON.stringify({ ...FORMAT_1, activationToken: 7 }), /not the record of a device/],
    [`{"activationToken": secret}`, /not a JSON object in UTF-8\. Restore/],
    [Buffer.from(JSON.stringify({ ...FORMAT_1, deviceType: "Café" }), "latin1"), /in UTF-8/],
  ])("refuses damaged record %#", (text, message) => {
    expect(() => labWith(text).list()).toThrow(message);
  });
});

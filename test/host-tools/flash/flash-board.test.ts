import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { writeHeader } from "../../../device/core/journal/sector-header.js";
import { blankBytes, espCrc32, isBlank, words } from "../../../flash-formats/binary.js";
import { identityEntries } from "../../../flash-formats/identity-entries.js";
import { integerValue } from "../../../flash-formats/nvs-entry.js";
import { encodeNvsImage } from "../../../flash-formats/nvs-image.js";
import { encodePartitionTable, TWOMES_PARTITIONS } from "../../../flash-formats/partition-table.js";
import { standInImage } from "../../../flash-formats/stand-in.js";
import { openConsole } from "../../../host-tools/flash/board-console.js";
import { toHex, toUtf8 } from "../../../protocol/bytes.js";
import { encodeWifiCredentials } from "../../../protocol/wifi-credentials.js";
import { bootFromFlash } from "../../../simulator/chip/boot.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { NorFlash } from "../../../simulator/nor-flash.js";
import { scratchFolder } from "../../support/cli.js";
import {
  appImage,
  firmwareFolder,
  IDENTITY,
  imagesOf,
  JOURNAL_OFFSET,
  NAME,
  nvsOf,
  plugIn,
  UNMARKED,
  UPDATE_KEY,
  vector,
} from "./bench.js";

const WIFI = { ssid: toUtf8("Home"), passphrase: toUtf8("a passphrase") };
const SAMPLES = toUtf8("samples that are not uploaded yet");
const NO_BOOT_WAIT = { bootTimeoutMs: 0 };

/** A board that has measured in a home. Its app is not started, so that its journal stays as we put it. */
async function usedBoard(options = {}) {
  const flash = preparedFlash(IDENTITY, { wifi: WIFI, ledPin: 22 });
  bootFromFlash(flash).nvs.setString("bearer", "session");
  flash.write(JOURNAL_OFFSET, SAMPLES);
  const plugged = await plugIn({ flash, ...options });
  plugged.board.powerOn = () => {};
  return { ...plugged, journal: () => flash.read(JOURNAL_OFFSET, SAMPLES.length) };
}

function originalBoard(tableOffset, nvs, image) {
  const flash = new NorFlash();
  const app = { name: "factory", type: 0, subtype: 0, offset: tableOffset + 0x8000, size: 0x1f0000, flags: 0 };
  flash.write(tableOffset, encodePartitionTable([{ name: "nvs", type: 1, subtype: 2, flags: 0, ...nvs }, app]));
  flash.write(nvs.offset, image);
  flash.write(app.offset, appImage({ version: "v2.7.0" }));
  flash.write(JOURNAL_OFFSET + 0x5000, toUtf8("what the spiffs partition held"));
  return flash;
}

describe("a blank board", () => {
  it("gets the stand-in and an identity, boots, and is in a record that only its owner can read", async () => {
    const { flash, board, lab, events, server } = await plugIn();
    const { device, qr, origin } = await flash({ apiUrl: "https://api.example" });

    const token = device.activationToken;
    expect([origin, JSON.parse(qr)]).toEqual(["new", { ver: "v1", name: NAME, pop: token, transport: "ble" }]);
    expect(nvsOf(board)).toMatchObject({ name: NAME, activation_tok: token, api_url: "https://api.example" });
    expect(events).toContainEqual({ kind: "booted", firmwareVersion: "0.0.0-stand-in" });
    expect(lab.list()).toMatchObject([{ name: NAME, mac: "24:0a:c4:12:34:56", activationToken: token }]);
    const paths = ["", "devices", `devices/${NAME}.json`];
    expect(paths.map((path) => statSync(join(lab.folder, path)).mode & 0o777)).toEqual([0o700, 0o700, 0o600]);

    const boardConsole = await openConsole(server.url);
    boardConsole.send({ command: "status" });
    expect(await boardConsole.nextEvent("status", 10_000)).toMatchObject({ provisioned: false });
    await boardConsole.close();
  });

  it("is not written to when the record cannot be", async () => {
    const { flash, board, lab } = await plugIn();
    writeFileSync(lab.folder, "a file where the folder should be");
    await expect(flash()).rejects.toThrow(lab.folder);
    expect(board.flash.operationCount).toBe(0);
  });

  it("gets back its identity from the record after a full erase", async () => {
    const { flash, board } = await plugIn();
    const first = await flash({ transport: "softap", spelling2021: true });
    board.flash.bytes.fill(0xff);
    expect(await flash()).toMatchObject({ origin: "restored", qr: first.qr });
  });

  it("is refused a name that another board has", async () => {
    const { flash, lab } = await plugIn();
    await flash();
    const twin = await plugIn({ mac: Uint8Array.of(0x30, 0xae, 0xa4, 0x12, 0x34, 0x56) });
    await expect(twin.flash({ lab })).rejects.toThrow(/24:0a:c4:12:34:56.*30:ae:a4:12:34:56.*--name/);
    expect(twin.board.flash.operationCount).toBe(0);
    expect((await twin.flash({ lab, name: "TWOMES-AAAAAA" })).device.name).toBe("TWOMES-AAAAAA");
  });

  it("does not inherit the network that other firmware had joined", async () => {
    const foreign = vector("gen-namespaces-wifi.bin");
    // Erases its `dat`, which is the fourth slot.
    foreign[32] &= 0x3f;
    const { flash, board } = await plugIn({ flash: originalBoard(0x8000, { offset: 0x9000, size: 0x5000 }, foreign) });
    expect((await flash()).origin).toBe("new");
    expect(Object.keys(nvsOf(board)).filter((key) => /wifi|bearer|\//.test(key))).toEqual([]);
  });
});

describe("a real chip", () => {
  it("never gets the stand-in, by default or from a folder", async () => {
    const { flash, board } = await plugIn({ registers: UNMARKED });
    const before = process.cwd();
    process.chdir(scratchFolder());
    await expect(flash().finally(() => process.chdir(before))).rejects.toThrow(/no firmware.*twomes build/);
    await expect(flash({ firmware: firmwareFolder(imagesOf(standInImage())) })).rejects.toThrow(
      /stand-in.*board is real/,
    );
    expect(board.flash.operationCount).toBe(0);
  });

  it("gets real firmware, and a warning about an address that it cannot reach", async () => {
    const { flash, events } = await plugIn({ registers: UNMARKED });
    await flash({ firmware: firmwareFolder(), apiUrl: "http://localhost:8000" });
    expect(events).toContainEqual({ kind: "booted", firmwareVersion: "1.2.3" });
    expect(events).toContainEqual({ kind: "warning", message: expect.stringContaining("--device-api") });
  });
});

describe("a board with an identity", () => {
  it("keeps name, token, session, Wi-Fi and journal under a merged image with another board's NVS", async () => {
    const { flash, board, journal } = await usedBoard();
    const before = nvsOf(board);
    const merged = blankBytes(0x400000);
    for (const { offset, bytes } of imagesOf()) merged.set(bytes, offset);
    merged.set(encodeNvsImage(identityEntries({ ...IDENTITY, activationToken: "somebody-else" }), 0x5000), 0x9000);
    const firmware = join(scratchFolder(), "merged.bin");
    writeFileSync(firmware, merged);

    expect((await flash({ firmware, ...NO_BOOT_WAIT })).origin).toBe("kept");
    expect([nvsOf(board), journal()]).toEqual([{ ...before, ...UPDATE_KEY }, SAMPLES]);
    const erases = board.flash.erasesBySector[9];
    await flash({ firmware, ...NO_BOOT_WAIT });
    expect(board.flash.erasesBySector[9]).toBe(erases);
    expect(bootFromFlash(board.flash).firmware.version).toBe("1.2.3");
  });

  it("is not written to where it is right already", async () => {
    const { flash, board, events } = await usedBoard();
    const app = appImage({ dataBytes: 0x30000 });
    await flash({ firmware: firmwareFolder(imagesOf(app)), ...NO_BOOT_WAIT });
    board.flash.bytes[0x25000] ^= 1;
    await flash({ firmware: firmwareFolder(imagesOf(app)), ...NO_BOOT_WAIT });
    expect(events.findLast(({ kind }) => kind === "verified").writtenBytes).toBe(0x10000);
    expect(Buffer.compare(board.flash.read(0x10000, app.length), app)).toBe(0);
  });

  it("changes a setting without touching the firmware", async () => {
    const { flash, board, journal, lab } = await usedBoard();
    const before = nvsOf(board);
    await flash({ keepFirmware: true, settings: { ntpHost: "ntp.example" }, ...NO_BOOT_WAIT });
    expect([nvsOf(board), journal()]).toEqual([{ ...before, ...UPDATE_KEY, ntp_host: "ntp.example" }, SAMPLES]);
    expect(board.flash.erasesBySector.subarray(0x10).some(Boolean)).toBe(false);
    expect(readdirSync(join(lab.folder, "rescue"))).toEqual([]);
  });

  it("takes another token or name only with the flag, and then forgets its home", async () => {
    const { flash, board, journal, lab } = await usedBoard();
    await expect(flash({ token: "another-token" })).rejects.toThrow("--new-identity");
    expect(existsSync(lab.folder)).toBe(false);
    await flash(NO_BOOT_WAIT);
    const { device } = await flash({ newIdentity: true, name: "TWOMES-ABCDEF", ...NO_BOOT_WAIT });

    expect(device.activationToken).not.toBe(IDENTITY.activationToken);
    expect(nvsOf(board)).toMatchObject({ activation_tok: device.activationToken, led_pin: 22 });
    expect([nvsOf(board).bearer, nvsOf(board).wifi, isBlank(journal())]).toEqual([undefined, undefined, true]);
    expect(lab.list()).toMatchObject([{ name: "TWOMES-ABCDEF", formerTokens: [IDENTITY.activationToken] }]);
  });

  it("boots what was flashed although otadata selected the other slot", async () => {
    const flash = preparedFlash(IDENTITY);
    flash.write(0x1d0000, appImage({ version: "over the air" }));
    flash.write(0xe000, words(2));
    flash.write(0xe000 + 28, words(espCrc32(words(2))));
    expect(bootFromFlash(flash).firmware.version).toBe("over the air");
    const plugged = await plugIn({ flash });
    await plugged.flash({ firmware: firmwareFolder() });
    expect(plugged.events).toContainEqual({ kind: "booted", firmwareVersion: "1.2.3" });
  });

  it("does not lose its journal to a table that puts it elsewhere", async () => {
    const { flash, journal } = await usedBoard();
    const moved = TWOMES_PARTITIONS.map((row) => (row.name === "journal" ? { ...row, size: 0x10000 } : row));
    const options = { firmware: firmwareFolder(imagesOf(appImage(), moved)), ...NO_BOOT_WAIT };
    await expect(flash(options)).rejects.toThrow("--discard-journal");
    expect(journal()).toEqual(SAMPLES);
    await flash({ ...options, discardJournal: true });
    expect(isBlank(journal())).toBe(true);
  });
});

describe.each([
  ["its NVS", 0x9000],
  ["its table and NVS", 0x8000],
])("a board that has lost %s", (_, firstLostByte) => {
  async function damagedBoard({ isKnown }) {
    const plugged = await plugIn({ flash: preparedFlash(IDENTITY) });
    const { flash } = plugged.board;
    plugged.board.powerOn = () => {};
    if (isKnown) await plugged.flash(NO_BOOT_WAIT);
    const journal = flash.region(JOURNAL_OFFSET, 0x70000);
    writeHeader(journal, 5, 0, 0);
    flash.bytes.fill(0xff, firstLostByte, 0xe000);
    return { ...plugged, hasJournal: () => !isBlank(journal.read(5 * 0x1000, 4)) };
  }

  it("keeps its journal if the record knows it", async () => {
    const { flash, hasJournal } = await damagedBoard({ isKnown: true });
    expect([(await flash(NO_BOOT_WAIT)).origin, hasJournal()]).toEqual(["restored", true]);
  });

  it("gives up its journal only with the flag if the record does not", async () => {
    const { flash, hasJournal, lab } = await damagedBoard({ isKnown: false });
    await expect(flash(NO_BOOT_WAIT)).rejects.toThrow(/lost its identity.*--lab.*--new-identity/);
    expect([hasJournal(), lab.list()]).toEqual([true, []]);
    await flash({ newIdentity: true, ...NO_BOOT_WAIT });
    expect(hasJournal()).toBe(false);
  });
});

describe("a board with the original firmware", () => {
  const LAB_NET = toHex(encodeWifiCredentials({ ssid: toUtf8("LabNet"), passphrase: toUtf8("not-a-real-password") }));

  it.each([
    ["2021", 0x8000, { offset: 0x9000, size: 0x5000 }],
    ["2022", 0x18000, { offset: 0x19000, size: 0x4000 }],
  ])("keeps its dat, session, network and sticker in the layout of %s", async (_, tableOffset, nvs) => {
    const { flash, board, events } = await plugIn({
      flash: originalBoard(tableOffset, nvs, vector("gen-namespaces-wifi.bin")),
    });
    const { qr } = await flash({ spelling2021: true });

    expect(qr).toBe(`{"ver": "v1", "name": "${NAME}", "pop": "12345", "transport": "ble"}`);
    expect(nvsOf(board)).toMatchObject({ dat: 12345, wifi: LAB_NET, bearer: expect.stringMatching(/^xtpl8/) });
    expect(events).toContainEqual({ kind: "console", line: expect.stringContaining('"provisioned":true') });
    expect(isBlank(board.flash.read(JOURNAL_OFFSET + 0x5000, 30))).toBe(true);
  });

  it("does not get back a network that the resident has removed since", async () => {
    const nvs = { offset: 0x9000, size: 0x5000 };
    const { flash, board } = await plugIn({ flash: originalBoard(0x8000, nvs, vector("gen-namespaces-wifi.bin")) });
    await flash();
    board.powerOff();
    bootFromFlash(board.flash).nvs.delete("wifi");
    await flash();
    expect(nvsOf(board).wifi).toBeUndefined();
  });

  it("keeps the token of release 4, unless it is too short for a SoftAP", async () => {
    const image = encodeNvsImage([{ namespace: "NFH_storage", key: "dat", ...integerValue("u32", 1234567) }], 0x4000);
    const { flash } = await plugIn({ flash: originalBoard(0x18000, { offset: 0x19000, size: 0x4000 }, image) });
    await expect(flash({ transport: "softap" })).rejects.toThrow(/8 to 63 characters.*--new-identity/);
    expect((await flash()).device.activationToken).toBe("1234567");
  });
});

import { describe, expect, it } from "vitest";
import { Esp32Register } from "../../../flash-formats/serial-loader.js";
import { explainOpenFailure } from "../../../host-tools/flash/ports/local-port.js";
import { openPort } from "../../../host-tools/flash/ports/open-port.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { NorFlash } from "../../../simulator/nor-flash.js";
import { scratchFolder } from "../../support/cli.js";
import { appImage, firmwareFolder, IDENTITY, imagesOf, nvsOf, plugIn } from "./bench.js";

const slowerSpeeds = (events) => events.filter(({ kind }) => kind === "slower").map(({ baud }) => baud);

describe("a board that cannot be flashed", () => {
  const deaf = () => ({ receive: () => {} });
  it.each([
    ["is silent", { tamper: () => ({ ...deaf(), listen: () => {} }) }, /is silent.*has power/],
    ["does not hear", { tamper: deaf }, /does not hear us.*RX pin/],
    [
      "has no wire to its boot pin",
      { tamper: (chip) => ({ setLines: ({ rts }) => chip.setLines({ dtr: false, rts }) }) },
      /wrong boot mode \(0x13\).*Hold the BOOT button/,
    ],
    ["has encrypted flash", { registers: [[Esp32Register.encryptionFuses, 0b111 << 20]] }, /encrypted.*another board/],
    ["has secure boot", { registers: [[Esp32Register.secureBootFuses, 0x20]] }, /secure boot.*another board/],
    ["is an S3 with encrypted flash", { chip: "esp32s3", security: { encryptionBits: 1 } }, /encrypted/],
    ["is a C3 with secure boot", { chip: "esp32c3", security: { flags: 1 } }, /secure boot/],
    ["is an ESP8266", { registers: [[Esp32Register.chipMagic, 0xfff0c101]] }, /Use one of these: ESP32, ESP32-S3/],
    ["has 2 MB of flash", { flash: new NorFlash(0x200000) }, /needs 4 MB of flash and this board has 2 MB/],
    ["has no flash that answers", { flash: new NorFlash(0x1000) }, /flash chip does not answer/],
  ])("%s", async (_, options, message) => {
    const { flash, board } = await plugIn(options);
    await expect(flash({ connectAttempts: 1 })).rejects.toThrow(message);
    expect(board.flash.operationCount).toBe(0);
  });

  it("goes on running its firmware after a refusal", async () => {
    const { flash, board } = await plugIn({ flash: preparedFlash(IDENTITY) });
    await expect(flash({ name: "TWOMES-000000" })).rejects.toMatchObject({ code: "has-identity" });
    expect(board.isRunning).toBe(true);
  });

  it("has no place for an identity before it has a table", async () => {
    const { flash } = await plugIn();
    await expect(flash({ keepFirmware: true })).rejects.toThrow("Run `twomes flash` first");
  });

  it("does not boot, and what it printed is quoted without the token", async () => {
    const { flash, board, chip } = await plugIn();
    const listen = chip.listen.bind(chip);
    chip.listen = (onOutput) => {
      listen(onOutput);
      board.powerOn = () => onOutput?.(Buffer.from("abort() with secret-token\u001b[0m\n"), 115_200);
    };
    const failure = await flash({ token: "secret-token", bootTimeoutMs: 1000 }).catch((error) => error);
    expect(failure.message).toMatch(/no boot line within 1 s.*\n {2}abort\(\) with \*\*\*\?\[0m$/s);
  });
});

describe("a port that cannot be opened", () => {
  it("is busy, and free again as soon as it is closed", async () => {
    const { server } = await plugIn();
    const holder = await openPort(server.url);
    await expect(openPort(server.url)).rejects.toThrow(/is busy.*Close the program/);
    await holder.close();
    await (await openPort(`${server.url}?ign_set_control`)).close();
  });

  it("is not there", async () => {
    const { server } = await plugIn();
    await server.close();
    await expect(openPort(server.url)).rejects.toThrow(/ECONNREFUSED.*serial server runs/);
    await expect(openPort("rfc2217://127.0.0.1")).rejects.toThrow("rfc2217://host:port");
    await expect(openPort(`${scratchFolder()}/ttyUSB0`)).rejects.toThrow(/no such port.*plugged in/);
  });

  it.each([
    ["Error: Permission denied, cannot open /dev/ttyUSB0", /dialout group/],
    ["Error: Device or resource busy, cannot open /dev/ttyUSB0", /is busy/],
    ["Opening COM3: Access denied", /is busy/],
  ])("is explained for %s", (words, cure) => {
    expect(explainOpenFailure("the port", new Error(words)).message).toMatch(cure);
  });
});

describe("a bad link", () => {
  it("that damages long packets at high speed is retried slower", async () => {
    const { flash, events } = await plugIn({
      tamper: (chip) => ({
        receive: (bytes, baud) =>
          chip.receive(baud > 115_200 && bytes.length > 1000 ? bytes.with(500, bytes[500] === 1 ? 2 : 1) : bytes, baud),
      }),
    });
    await flash({ firmware: firmwareFolder(imagesOf(appImage({ dataBytes: 4000 }))) });
    expect(slowerSpeeds(events)).toEqual([460_800, 115_200]);
    expect(events).toContainEqual({ kind: "booted", firmwareVersion: "1.2.3" });
  });

  it("that damages what is read does not cost the board its identity", async () => {
    const damage = (bytes) => Buffer.from(Buffer.from(bytes).toString("latin1").replace("34679", "XXXXX"), "latin1");
    const { flash, events } = await plugIn({
      flash: preparedFlash(IDENTITY),
      tamper: (chip) => ({
        listen: (onOutput) => chip.listen((bytes, baud) => onOutput?.(baud > 460_800 ? damage(bytes) : bytes, baud)),
      }),
    });
    expect((await flash()).device.activationToken).toBe(IDENTITY.activationToken);
    expect(slowerSpeeds(events)).toEqual([460_800]);
  });

  it("that loses a reply does not get the block twice", async () => {
    let isLost = false;
    const { flash, events } = await plugIn({
      tamper: (chip) => ({
        listen: (onOutput) =>
          chip.listen((bytes, baud) => {
            if (!isLost && bytes[2] === 0x11) isLost = true;
            else onOutput?.(bytes, baud);
          }),
      }),
    });
    await flash({ replyTimeoutMs: 1000 });
    expect(events).toContainEqual({ kind: "slower", baud: 460_800, reason: "no answer came" });
  });

  it("or a worn sector fails the verification, and no sticker is given", async () => {
    const { flash, board, lab } = await plugIn();
    board.flash.onChange = () => board.flash.bytes.fill(0, 0x10200, 0x10204);
    await expect(flash({ baud: 115_200, firmware: firmwareFolder() })).rejects.toThrow(
      /0x10000 differs.*another cable/,
    );
    expect(lab.list()[0].flashedAt).toBeUndefined();
  });

  it("that is unplugged in mid-write fails at once, and a second run finishes with the same token", async () => {
    const first = await plugIn();
    const firmware = firmwareFolder(imagesOf(appImage({ dataBytes: 0x30000 })));
    first.board.flash.onChange = (offset) => offset === 0x28000 && first.server.close();
    await expect(first.flash({ firmware })).rejects.toMatchObject({ code: "unplugged" });

    const second = await plugIn({ flash: first.board.flash });
    first.board.flash.onChange = undefined;
    const [{ activationToken }] = first.lab.list();
    await second.flash({ firmware, lab: first.lab });
    expect(nvsOf(second.board).activation_tok).toBe(activationToken);
    expect(second.events.find(({ kind }) => kind === "verified").writtenBytes).toBe(0x21000);
  });
});

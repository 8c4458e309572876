import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { isBlank } from "../../../flash-formats/binary.js";
import { standInImage } from "../../../flash-formats/stand-in.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWithReference } from "../../support/requires.js";
import { appImage, firmwareFolder, imagesOf, plugIn } from "./bench.js";

describeWithReference("esptool.py and the virtual board", "ESPTOOL", (commandLine) => {
  const esptool = async (...args) =>
    (await promisify(execFile)("sh", ["-c", `${commandLine} "$@"`, "sh", ...args])).stdout;

  it.each([
    ["with its stub", ["--baud", "921600"], []],
    ["with its stub, uncompressed", [], ["--no-compress"]],
    ["with the ROM alone", ["--no-stub", "--baud", "460800"], []],
  ])("connects, writes and reads back %s", async (_, options, writeOptions) => {
    const { server, board } = await plugIn();
    const app = appImage({ dataBytes: 40_000 });
    const folder = firmwareFolder(imagesOf(app));
    const run = (...args) => esptool("--port", server.url, ...options, ...args);

    const files = ["0x8000", join(folder, "table.bin"), "0x10000", join(folder, "app.bin")];
    expect(await run("write-flash", ...writeOptions, ...files)).toMatch(/ESP32-D0WD.*24:0a:c4:12:34:56.*verified/s);
    expect(board.isRunning).toBe(true);
    await run("read-flash", "0x10000", "9000", join(folder, "read.bin"));
    expect(Buffer.compare(readFileSync(join(folder, "read.bin")), app.subarray(0, 9000))).toBe(0);
  });

  it.each([
    ["esp32s3", "ESP32-S3"],
    ["esp32c3", "ESP32-C3"],
  ])("takes the virtual %s for one", async (chip, label) => {
    const { server } = await plugIn({ chip });
    expect(await esptool("--port", server.url, "flash-id")).toMatch(
      new RegExp(`${label}.*24:0a:c4:12:34:56.*4MB`, "s"),
    );
  });

  it("erases what twomes flash wrote", async () => {
    const { server, board, flash } = await plugIn();
    await flash();
    await esptool("--port", server.url, "erase-flash");
    expect([isBlank(board.flash.bytes), board.isRunning]).toEqual([true, false]);
  });

  it("finds the stand-in a valid image, and shows its mark", async () => {
    const path = join(scratchFolder(), "stand-in.bin");
    writeFileSync(path, standInImage());
    expect(await esptool("image-info", path)).toMatch(/Checksum: \w+ \(valid\).*hash: \w+ \(valid\).*twomes-stand-in/s);
  });
});

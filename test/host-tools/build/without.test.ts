import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PARTS } from "../../../host-tools/build/parts.js";
import { BOARD_FOLDER, stageFirmware } from "../../../host-tools/build/stage.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";
import { firmwareFolder, nvsOf, plugIn } from "../flash/bench.js";

it("leaves out each part's modules, and every call of the C that goes with them", () => {
  const whole = stageFirmware(scratchFolder());
  const { modules, imports } = stageFirmware(scratchFolder(), ["ble", "p1", "scd4x"]);
  const gone = Object.keys(whole.modules).filter((name) => !(name in modules));
  expect(gone).toEqual(expect.arrayContaining(["device/core/meters/p1-parser", "device/core/meters/scd4x"]));
  expect([...whole.imports].filter((name) => !imports.has(name))).toContain("embedded:io/bluetoothle/peripheral");

  const emptied = Object.values(PARTS).flatMap(({ others }) => others.map((file) => join(BOARD_FOLDER, file)));
  expect(emptied.filter((file) => !existsSync(file))).toEqual([]);
  const namesIn = (files: string[]) => files.flatMap((file) => readFileSync(file, "utf8").match(/twomes_\w+/g) ?? []);
  const stillCalled = namesIn(Object.values(modules));
  expect(namesIn(emptied).filter((name) => stillCalled.includes(name))).toEqual([]);
});

it("does not flash a board for BLE with firmware that has none", async () => {
  const { flash, board, lab } = await plugIn();
  const firmware = firmwareFolder(undefined, { transports: ["softap"] });
  await expect(flash({ firmware })).rejects.toThrow(/built without ble.*--transport softap/);
  expect([nvsOf(board), lab.list()]).toEqual([{}, []]);
  await flash({ firmware, transport: "softap" });
  expect(lab.list()).toMatchObject([{ transport: "softap" }]);
});

it.each([
  [["--without", "ble,wifi"], /one of ble, p1, scd4x/],
  [["--country", "Holland"], /ESP-IDF knows 01, AT, .*NL/],
])("twomes build refuses %s", async (flags, reason) => {
  const { status, stderr } = await runTwomes(["build", ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(reason)]);
});

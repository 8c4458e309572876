import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { journalPartition, TWOMES_PARTITIONS } from "../../../flash-formats/partition-table.js";
import { checkHeap } from "../../../host-tools/hil/check-heap.js";
import { junitXml } from "../../../host-tools/hil/junit.js";
import { SerialLog } from "../../../host-tools/hil/serial-log.js";
import { VIRTUAL_WIFI } from "../../../host-tools/sim/defaults.js";
import { bootFromFlash } from "../../../simulator/chip/boot.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { serveBoardSerial } from "../../../simulator/chip/rfc2217-server.js";
import { Home } from "../../../simulator/home.js";
import { VirtualBoard } from "../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../simulator/virtual-clock.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";

/** In real time, because the suite compares the board's dates with this computer's clock. */
async function plugIn({ flash, beforeBoot = (_board, _print) => {} } = {}) {
  const clock = new VirtualClock();
  const board = new VirtualBoard({ clock, home: new Home(VIRTUAL_WIFI), flash });
  let print = (_line) => {};
  const serial = await serveBoardSerial({
    mac: board.mac,
    flash: board.flash,
    powerOn() {
      beforeBoot(board, print);
      board.powerOn();
    },
    powerOff: () => board.powerOff(),
    writeSerial: (bytes) => board.writeSerial(bytes),
    onSerialLine(listener) {
      print = listener;
      return board.onSerialLine(listener);
    },
  });
  const time = clock.followRealTime();
  onTestFinished(() => Promise.all([serial.close(), time.stop()]));
  const cwd = scratchFolder();
  return async (...args: string[]) => {
    const { status, stdout, stderr } = await runTwomes(["hil", "--port", serial.url, "--json", ...args], { cwd });
    const read = (name) => readFileSync(join(cwd, "twomes-hil", name), "utf8");
    return { status, stderr, report: JSON.parse(stdout), junit: read("junit.xml"), log: read("serial.log"), board };
  };
}

it("passes a virtual board that boots noisily, and logs no secret", async () => {
  const hil = await plugIn({ beforeBoot: (_, print) => print('\u0000\u001b[31m{"rst:0x1 (POWERON_RESET) \ufffd') });
  const { status, stderr, report, junit, log } = await hil();
  expect(status, stderr).toBe(0);
  expect(report).toMatchObject({ passed: 13, failed: 0, skipped: 0 });
  expect(junit).toContain('tests="13" failures="0"');
  expect(log).toContain('< ??[31m{"rst:0x1');
  expect(log).toMatch(
    /"release":1,"slot":1,"phase":"installed".*"slot":1,"phase":"ready","reason":"power-cut".*"slot":0,"phase":"installed"/s,
  );
  expect(log).toContain("> prov-config 0 ***");
  expect(log).not.toMatch(/[0-9a-f]{20}|warme voeten/);
});

it("fails a board that loses its journal in a reset, at that step", async () => {
  const { offset, size } = journalPartition({ partitions: TWOMES_PARTITIONS });
  const hil = await plugIn({ beforeBoot: ({ flash }) => flash.bytes.fill(0xff, offset, offset + size) });
  const { status, report, junit } = await hil();
  expect(status).toBe(1);
  expect(report).toMatchObject({ passed: 7, failed: 1, skipped: 5 });
  expect(junit).toMatch(/name="reset with samples pending".*<failure message="Heartbeat \d+ is stored 0 times/);
});

it("fails a board that has had too little heap left, or a real one that does not say", () => {
  const status = (heapLowest) => ({ event: "status", heapLowest });
  expect(() => checkHeap([status(40_000), status(16_383), status(30_000)], false)).toThrow("fell to 16383 bytes");
  expect(() => checkHeap([status(undefined)], false)).toThrow("does not report its heap");
  expect(() => checkHeap([status(16_384)], false)).not.toThrow();
});

it("leaves a study's device alone unless told to wipe it, and gives up on a silent board at the deadline", async () => {
  const identity = { name: "TWOMES-0D45DF", activationToken: "810667973", deviceType: "Generic-Test" };
  const flash = preparedFlash({ ...identity, transport: "ble", security: 1 });
  // A first boot fills in otadata.
  bootFromFlash(flash, "esp32");
  const before = Buffer.from(flash.bytes);
  let isDead = false;
  const hil = await plugIn({ flash, beforeBoot: () => isDead && flash.bytes.fill(0, 0x10000, 0x10100) });
  const refused = await hil();
  expect(refused.report.steps[0]).toMatchObject({
    outcome: "failed",
    message: expect.stringMatching(/--new-identity/),
  });
  expect(before.subarray(0, 0x20000).equals(flash.bytes.subarray(0, 0x20000))).toBe(true);

  isDead = true;
  const { report } = await hil("--new-identity", "--timeout", "1");
  expect(report.steps[1]).toMatchObject({ outcome: "failed", message: 'Waited 1 s in vain for a "boot" line.' });
});

it("masks a secret that a board printed before the suite knew it, and calls that a leak", () => {
  const log = new SerialLog();
  log.add("board", 'pop is SECRET99, wifi is {"p":"a\\"b c d e"}');
  log.add("board", `bearer MQ.${"x".repeat(43)}`);
  log.add("board", '{"event":"boot"}');
  log.addSecret("SECRET99");
  log.addSecret('a"b c d e');
  expect(log.leaks()).toEqual(['pop is ***, wifi is {"p":"***"}', "bearer ***"]);
  expect(log.toText()).not.toMatch(/SECRET99|b c d e|xxx/);
});

it("keeps a board's words text in the JUnit file", () => {
  expect(junitXml([{ name: "boot", outcome: "failed", seconds: 1, message: '<a b="&">\u0001' }])).toContain(
    '<failure message="&#60;a b=&#34;&#38;&#34;&#62;?"/>',
  );
});

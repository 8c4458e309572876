import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { withPort } from "../../host-tools/flash/ports/open-port.js";
import { readCapture, replayOf } from "../../host-tools/p1/capture.js";
import { readCable } from "../../host-tools/p1/read-cable.js";
import { verdictsIn } from "../../host-tools/p1/verdicts.js";
import { serveSerialDevice } from "../../simulator/chip/rfc2217-server.js";
import {
  bytesOf,
  DSMR5_VALUES,
  dsmr2,
  dsmr5,
  EQUIPMENT_ID,
  SERIAL,
  withParity,
} from "../device/core/meters/telegrams.js";
import { runTwomes, scratchFolder } from "../support/cli.js";

function captureOf(contents: string | Uint8Array) {
  const path = join(scratchFolder(), "meter.txt");
  writeFileSync(path, contents);
  return path;
}

describe("a capture", () => {
  it("gives values or an error for each whole telegram, and no id", async () => {
    const path = captureOf(dsmr5().slice(90) + dsmr5() + dsmr5().replace("1234", "4321") + dsmr5().slice(0, 90));
    const { status, stdout, stderr } = await runTwomes(["p1", "read", path, "--json"]);
    expect(status).toBe(0);
    const numbers = Object.entries(DSMR5_VALUES).map(([name, text]) => [
      name,
      text.endsWith("W") ? text : Number(text),
    ]);
    expect(JSON.parse(stdout)).toEqual([{ values: Object.fromEntries(numbers) }, { error: "wrong-crc" }]);
    expect(stderr).toMatch(/eMeterReadingSupplyLow +1234.560 kWh.*Telegram 2 is not used/s);
    expect(stderr).not.toMatch(new RegExp(`${EQUIPMENT_ID}|${SERIAL}`));
  });

  it("without a whole telegram fails, and says what one is", async () => {
    const path = captureOf(dsmr5().slice(1));
    expect(await runTwomes(["p1", "read", path, "--json"])).toEqual({
      status: 1,
      stdout: "[]\n",
      stderr: expect.stringContaining("holds no whole telegram. One runs from"),
    });
    expect(() => replayOf(captureOf(Uint8Array.of(0xdb, 8, 83)))).toThrow("encrypted");
  });

  it.each([
    ["LF", dsmr5().replaceAll("\r", "")],
    ["CR", dsmr5().replaceAll("\n", "")],
    ["CR CR LF", dsmr5().replaceAll("\r", "\r\r")],
    ["no last line end", dsmr5().trimEnd()],
    ["a byte order mark", `\ufeff${dsmr5()}`],
    ["UTF-16", Buffer.from(`\ufeff${dsmr5()}`, "utf16le")],
    ["zeros of an open line before it", "\0".repeat(900) + dsmr5()],
  ])("may be saved with %s", (_, contents) => {
    expect(verdictsIn(readCapture(captureOf(contents)))).toEqual([DSMR5_VALUES]);
  });

  it("may have kept its parity bits", () => {
    expect(verdictsIn(readCapture(captureOf(withParity(dsmr2()))))).toEqual(verdictsIn(bytesOf(dsmr2())));
  });
});

describe("a cable", () => {
  async function cableTo(telegram: Uint8Array | undefined, baud = 115_200) {
    let timer: NodeJS.Timeout;
    const server = await serveSerialDevice({
      listen: (onOutput) => {
        clearInterval(timer);
        if (telegram && onOutput) timer = setInterval(() => onOutput(telegram, baud), 10);
      },
      receive: () => {},
      setLines: () => {},
    });
    onTestFinished(() => server.close());
    return server.url;
  }
  const options = { stopped: new Promise<void>(() => {}), onBaud: () => {}, tryBaudMs: 300 };

  it("is read until --count", async () => {
    const { status, stdout } = await runTwomes(["p1", "read", "--port", await cableTo(bytesOf(dsmr5())), "--json"]);
    expect([status, JSON.parse(stdout).map(({ values }) => values.gMeterReadingSupply)]).toEqual([
      0,
      [4321.09, 4321.09],
    ]);
  });

  it("to an old meter is found at 9600 baud, and believed from its second telegram", async () => {
    const verdicts = [];
    const bauds = [];
    await withPort(await cableTo(withParity(dsmr2()), 9600), async (port) => {
      for await (const verdict of readCable(port, { ...options, onBaud: (baud) => bauds.push(baud) })) {
        if (verdicts.push(verdict) === 2) break;
      }
    });
    expect(bauds).toEqual([115_200, 9600]);
    expect(verdicts).toEqual(["unconfirmed", ...verdictsIn(bytesOf(dsmr2()))]);
  });

  it("that stays silent ends with the cure", async () => {
    const reading = withPort(await cableTo(undefined), (port) => readCable(port, { ...options, tryBaudMs: 5 }).next());
    await expect(reading).rejects.toThrow("Nothing comes from");
  });
});

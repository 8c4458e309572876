import { SerialPort } from "serialport";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { openPort } from "../../../host-tools/flash/ports/open-port.js";
import { identifyBoard } from "../../../host-tools/identify/identify-board.js";
import { serveSerialDevice } from "../../../simulator/chip/rfc2217-server.js";

it.each([
  ["win32", false],
  ["linux", true],
])("opens a port on %s with hupcl %s, so that DTR does not hold a chip in its loader", async (platform, hupcl) => {
  await import("../../../host-tools/flash/ports/local-port.js");
  onTestFinished(() => vi.restoreAllMocks());
  const open = vi.spyOn(SerialPort.prototype, "open").mockImplementation((done) => done(new Error("No such file")));
  vi.spyOn(process, "platform", "get").mockReturnValue(platform);
  await expect(openPort("COM7")).rejects.toThrow("no such port");
  expect(open.mock.contexts[0].settings).toMatchObject({ path: "COM7", hupcl });
});

describe("identify", () => {
  async function portOf(answerTo: (line: string) => object | undefined) {
    let print = (_bytes: Uint8Array, _baud: number) => {};
    const server = await serveSerialDevice({
      listen: (onOutput) => {
        print = onOutput ?? (() => {});
      },
      receive: (bytes) => {
        const answers = Buffer.from(bytes).toString().split("\n").filter(Boolean).map(answerTo);
        for (const answer of answers.filter(Boolean)) print(Buffer.from(`${JSON.stringify(answer)}\n`), 115_200);
      },
      setLines: () => {},
    });
    onTestFinished(() => server.close());
    return server.url;
  }

  it("names a board whose firmware has no such command, by its boot line", async () => {
    const port = await portOf((line) =>
      line.includes("reboot")
        ? { event: "boot", firmware: "0.1.0", name: "TWOMES-0D45DF", type: "Generic-Test" }
        : {
            event: "error",
            message: 'send {"command":"..."} with one of: status, sample, upload, forget-wifi, reboot',
          },
    );
    expect(await identifyBoard(port)).toEqual({
      name: "TWOMES-0D45DF",
      type: "Generic-Test",
      firmware: "0.1.0",
      isBlinking: false,
    });
  });

  it("says what to do with a board that stays silent", async () => {
    await expect(identifyBoard(await portOf(() => undefined), 50)).rejects.toThrow("twomes nvs read");
  });
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { words, xorChecksum } from "../../../flash-formats/binary.js";
import { encodePortCommand, escapeTelnet, Rfc2217Session } from "../../../flash-formats/rfc2217.js";
import { LoaderCommand } from "../../../flash-formats/serial-loader.js";
import { encodeSlip, SlipDecoder } from "../../../flash-formats/slip.js";
import { parseConsoleEvent } from "../../../host-tools/flash/board-console.js";
import { ProgressView } from "../../../host-tools/flash/progress-view.js";
import { concatBytes } from "../../../protocol/bytes.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { SerialChip } from "../../../simulator/chip/serial-chip.js";
import { IDENTITY, newBoard } from "./bench.js";

const awkwardBytes = fc
  .array(fc.constantFrom(0, 44, 0xc0, 0xdb, 0xdc, 0xdd, 0xf0, 0xfa, 0xfb, 0xff), { minLength: 1 })
  .map((bytes) => Uint8Array.from(bytes));

function inPieces(bytes, pieceBytes) {
  const starts = Array.from({ length: Math.ceil(bytes.length / pieceBytes) }, (_, index) => index * pieceBytes);
  return starts.map((start) => bytes.subarray(start, start + pieceBytes));
}

describe("framing", () => {
  it("gives back SLIP frames from pieces of any size, with text between them", () => {
    const property = fc.property(fc.array(awkwardBytes), fc.integer({ min: 1, max: 9 }), (frames, pieceBytes) => {
      const decoder = new SlipDecoder();
      const wire = concatBytes(...frames.flatMap((frame) => [Buffer.from("boot:0x3"), encodeSlip(frame)]));
      expect(inPieces(wire, pieceBytes).flatMap((piece) => decoder.push(piece))).toEqual(frames);
    });
    fc.assert(property, { seed: 1 });
  });

  it("keeps Telnet's data and port commands apart and in order", () => {
    const property = fc.property(
      awkwardBytes,
      awkwardBytes,
      fc.integer({ min: 1, max: 40 }),
      (data, value, pieceBytes) => {
        const heard = [];
        const session = new Rfc2217Session({
          send: () => {},
          onData: (bytes) => heard.push(...bytes),
          onCommand: (command, bytes) => heard.push([command, bytes]),
        });
        const wire = concatBytes(
          escapeTelnet(data),
          encodePortCommand(1, value),
          Uint8Array.of(255, 251, 1),
          escapeTelnet(data),
        );
        for (const piece of inPieces(wire, pieceBytes)) session.receive(piece);
        expect(heard).toEqual([...data, [1, value], ...data]);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  it("finds a console event behind boot noise", () => {
    expect(parseConsoleEvent('\ufffd{"x\u0000{"event":"activated"}')).toEqual({ event: "activated" });
    expect(['{"event":', '{"other":1}', "ets Jun  8 2016"].map(parseConsoleEvent)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe("the virtual chip", () => {
  function chipInLoader() {
    const board = newBoard({ flash: preparedFlash(IDENTITY) });
    const chip = new SerialChip(board);
    const decoder = new SlipDecoder();
    const replies = [];
    chip.listen((bytes) => replies.push(...decoder.push(bytes)));
    chip.reset({ isBootHeld: true });
    const ask = (command, payload, checksum = 0, baud = 115_200) => {
      chip.receive(encodeSlip(concatBytes(words((command << 8) | (payload.length << 16), checksum), payload)), baud);
      return replies.splice(0).map((reply) => [reply[1], ...reply.subarray(8, 10)]);
    };
    return { board, chip, ask };
  }

  it.each([
    ["RTS", ["01", "00"], true],
    ["RTS, then DTR", ["01", "10", "00"], false],
    ["the same with both on for a moment", ["01", "11", "10", "00"], false],
    ["both at once, as opening a port gives", ["11", "10", "00"], false],
  ])("runs its app or not after %s", (_, steps, isRunning) => {
    const { board, chip } = chipInLoader();
    for (const [dtr, rts] of steps) chip.setLines({ dtr: dtr === "1", rts: rts === "1" });
    expect(board.isRunning).toBe(isRunning);
  });

  it("refuses as the ROM does, and hears nothing at another speed", () => {
    const { ask } = chipInLoader();
    const { flashBegin, flashData, readRegister, eraseFlash } = LoaderCommand;
    const block = concatBytes(words(4, 0, 0, 0), words(7));
    expect(ask(eraseFlash, words())).toEqual(Array(8).fill([0, 1, 0x05]));
    expect(ask(readRegister, words())).toEqual([[readRegister, 1, 0x05]]);
    expect(ask(flashData, block, xorChecksum(words(7)))).toEqual([[flashData, 1, 0x06]]);
    expect(ask(flashBegin, words(4, 1, 0x400, 0x400000))).toEqual([[flashBegin, 1, 0x06]]);
    expect(ask(flashBegin, words(4, 1, 0x400, 0))).toEqual([[flashBegin, 0, 0]]);
    expect(ask(flashData, block, 0)).toEqual([[flashData, 1, 0x07]]);
    expect(ask(readRegister, words(0), 0, 921_600)).toEqual([]);
  });
});

describe("progress", () => {
  function shown(isTTY) {
    let text = "";
    const view = new ProgressView({ isTTY, write: (more) => (text += more) });
    const listen = view.listenerFor("/dev/ttyUSB0");
    for (const percent of [10, 20, 30, 100])
      listen({ kind: "writing", writtenBytes: percent * 10_240, totalBytes: 1_024_000 });
    listen({ kind: "booted", firmwareVersion: "1" });
    return text;
  }

  it("takes one line of a terminal, and a line a quarter in a log", () => {
    expect(shown(true).split("\r\u001b[K").slice(-2)).toEqual([
      "Writing  ttyUSB0 100%",
      "/dev/ttyUSB0: Started firmware 1\n",
    ]);
    expect(shown(false).match(/\d+%/g)).toEqual(["10%", "30%", "100%"]);
  });
});

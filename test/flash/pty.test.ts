import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { flashBoard } from "../../host-tools/flash/flash-board.js";
import { openPort } from "../../host-tools/flash/ports/open-port.js";
import { LabRecord } from "../../host-tools/lab-record.js";
import { SerialChip } from "../../simulator/chip/serial-chip.js";
import { scratchFolder } from "../support/cli.js";
import { describeWithService, findProgram } from "../support/requires.js";
import { appImage, firmwareFolder, imagesOf, newBoard, nvsOf } from "./bench.js";

const socatPath = findProgram("socat");

/** A pty has no DTR and RTS, so the board is put in its loader by hand, as one without a reset circuit is. */
async function boardOnPty() {
  const folder = scratchFolder();
  const port = join(folder, "tty");
  const socat = spawn(socatPath, ["-d", "-d", `pty,raw,echo=0,link=${port}`, "stdio"]);
  const ended = once(socat, "exit");
  onTestFinished(async () => {
    socat.kill("SIGKILL");
    await ended;
  });
  await new Promise((resolve) => socat.stderr.on("data", (text) => /data transfer loop/.test(text) && resolve()));

  const board = newBoard();
  const chip = new SerialChip(board);
  socat.stdin.on("error", () => {});
  chip.listen((bytes) => socat.stdin.write(bytes));
  socat.stdout.on("data", (bytes) => chip.receive(bytes));
  chip.reset({ isBootHeld: true });
  const options = {
    port,
    lab: new LabRecord(join(folder, "lab")),
    onEvent: ({ kind }) => kind === "press-reset" && chip.reset({ isBootHeld: false }),
  };
  return { board, socat, options };
}

describeWithService("serialport over a pty", socatPath, "install socat", () => {
  const app = appImage({ dataBytes: 0x20000 });

  it("flashes a board, asks for the reset button, and sees it boot", async () => {
    const { board, options } = await boardOnPty();
    const { device } = await flashBoard({ ...options, firmware: firmwareFolder(imagesOf(app)) });
    expect([board.isRunning, nvsOf(board).activation_tok]).toEqual([true, device.activationToken]);
    expect(Buffer.compare(board.flash.read(0x10000, app.length), app)).toBe(0);
  });

  it("says that the port is busy while another has it open", async () => {
    const { options } = await boardOnPty();
    const holder = await openPort(options.port);
    await expect(flashBoard(options)).rejects.toMatchObject({ code: "port-busy" });
    await holder.close();
  });

  it("says that the board has gone when the pty goes in mid-write", async () => {
    const { board, socat, options } = await boardOnPty();
    board.flash.onChange = (offset) => offset === 0x14000 && socat.kill("SIGKILL");
    const firmware = firmwareFolder(imagesOf(app));
    await expect(flashBoard({ ...options, firmware })).rejects.toMatchObject({ code: "unplugged" });
  });
});

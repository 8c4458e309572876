import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SerialPort } from "serialport";
import { expect, it, onTestFinished, vi } from "vitest";
import { flashBoard } from "../../../host-tools/flash/flash-board.js";
import { lastingPathOf } from "../../../host-tools/flash/ports/local-port.js";
import { openPort } from "../../../host-tools/flash/ports/open-port.js";
import { resetIntoApp } from "../../../host-tools/flash/ports/port.js";
import { LabRecord } from "../../../host-tools/lab-record.js";
import { SerialChip } from "../../../simulator/chip/serial-chip.js";
import { VirtualClock } from "../../../simulator/virtual-clock.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWithService, findProgram } from "../../support/requires.js";
import { appImage, firmwareFolder, imagesOf, newBoard, nvsOf } from "./bench.js";

const socatPath = findProgram("socat");

/** A pty has no DTR and RTS, so the board is put in its loader by hand, as one without a reset circuit is. */
async function boardOnPty() {
  const folder = scratchFolder();
  const port = join(folder, "tty");
  const clock = new VirtualClock();
  const board = newBoard({ clock });
  const chip = new SerialChip(board);
  const socat = await plugInPty(port, chip);
  chip.reset({ isBootHeld: true });
  const options = {
    port,
    lab: new LabRecord(join(folder, "lab")),
    onEvent: ({ kind }) => kind === "press-reset" && chip.reset({ isBootHeld: false }),
  };
  return { board, clock, chip, socat, options };
}

async function plugInPty(port, chip) {
  const socat = spawn(socatPath, ["-d", "-d", `pty,raw,echo=0,link=${port}`, "stdio"]);
  const ended = once(socat, "exit");
  onTestFinished(async () => {
    socat.kill("SIGKILL");
    await ended;
  });
  await new Promise((resolve) => socat.stderr.on("data", (text) => /data transfer loop/.test(text) && resolve()));
  socat.stdin.on("error", () => {});
  chip.listen((bytes) => socat.stdin.write(bytes));
  socat.stdout.on("data", (bytes) => chip.receive(bytes));
  return socat;
}

describeWithService("serialport over a pty", socatPath, "install socat", () => {
  const app = appImage({ dataBytes: 0x20000 });

  it("flashes a board, asks for the reset button, and sees it boot", async () => {
    const { board, options } = await boardOnPty();
    const { device } = await flashBoard({ ...options, firmware: firmwareFolder(imagesOf(app)) });
    expect([board.isRunning, nvsOf(board).activation_tok]).toEqual([true, device.activationToken]);
    expect(Buffer.compare(board.flash.read(0x10000, app.length), app)).toBe(0);
  });

  it("finds a port again that goes at the reset, and asks for the boot line that it missed", async () => {
    const { board, clock, chip, socat, options } = await boardOnPty();
    const pressReset = async () => {
      socat.kill("SIGTERM");
      await once(socat, "exit");
      chip.reset({ isBootHeld: false });
      await plugInPty(options.port, chip);
    };
    const kinds = [];
    onTestFinished(clock.followRealTime(10).stop);
    await flashBoard({ ...options, onEvent: ({ kind }) => kinds.push(kind) && kind === "press-reset" && pressReset() });
    expect([kinds.at(-1), board.isRunning]).toEqual(["booted", true]);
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

  it("notices a hang-up that falls between two reads, with nothing being written", async () => {
    const { socat, options } = await boardOnPty();
    const port = await openPort(options.port);
    onTestFinished(() => port.close());
    const onLost = vi.fn();
    const hangUp = () => {
      socat.kill("SIGKILL");
      // Blocks, so that the next read finds the port gone already.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    };
    port.listen({ onData: hangUp, onLost });
    socat.stdin.write("last words");
    await expect.poll(() => onLost.mock.calls[0]?.[0].code, { timeout: 10_000 }).toBe("unplugged");
  });

  it.each([
    ["bad-link", 115_200],
    ["unplugged", 0],
  ])("says %s of an open port that takes no speed above %i", async (code, highestBaud) => {
    const port = await openPort((await boardOnPty()).options.port);
    vi.spyOn(SerialPort.prototype, "update").mockImplementation(({ baudRate }, done) =>
      done(baudRate > highestBaud ? new Error("Input/output error") : null),
    );
    await expect(port.setBaud(921_600).finally(() => port.close())).rejects.toMatchObject({ code });
  });
});

const hasPerlOnLinux = process.platform === "linux" && findProgram("perl");

describeWithService("a port whose driver knows no break", hasPerlOnLinux && socatPath, "install socat and perl", () => {
  it("has its lines set all the same", async () => {
    // serialport's set() fails on a pty too. This module stands in for a driver that takes the plain ioctl.
    const folder = scratchFolder();
    const log = join(folder, "ioctls");
    const record = `open(my $log, ">>", $ENV{IOCTL_LOG}); printf $log "%d %x %d\\n", -t $_[0], $_[1], unpack("i", $_[2])`;
    writeFileSync(join(folder, "Driver.pm"), `*CORE::GLOBAL::ioctl = sub { ${record} }; 1;`);
    for (const [name, value] of Object.entries({ PERL5LIB: folder, PERL5OPT: "-MDriver", IOCTL_LOG: log })) {
      vi.stubEnv(name, value);
    }

    const port = await openPort((await boardOnPty()).options.port);
    const results = [await port.setLines({ dtr: true, rts: false }), await resetIntoApp(port)];
    await port.close();
    expect([results, readFileSync(log, "utf8")]).toEqual([[true, true], "1 5418 2\n1 5418 4\n1 5418 0\n"]);
  });
});

describeWithService("a port that returns", socatPath, "install socat", () => {
  it("is sought by the link of its USB socket", async () => {
    const [first, second, links] = [await boardOnPty(), await boardOnPty(), scratchFolder()];
    symlinkSync(first.options.port, join(links, "socket-1"));
    expect(lastingPathOf(first.options.port, links)).toBe(join(links, "socket-1"));
    expect(lastingPathOf(second.options.port, links)).toBe(second.options.port);
  });
});

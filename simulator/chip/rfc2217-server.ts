import { createServer, type Socket } from "node:net";
import {
  ANSWER_OFFSET,
  encodePortCommand,
  escapeTelnet,
  PortCommand,
  PortControl,
  Rfc2217Session,
} from "../../flash-formats/rfc2217.js";
import { ROM_BAUD } from "../../flash-formats/serial-loader.js";
import { viewOf } from "../../protocol/bytes.js";
import { bindLoopback, LOOPBACK } from "../bind-loopback.js";
import { atLineRate } from "./paced-line.js";
import { isSameBaud, type SerialBoard, SerialChip, type SerialChipOptions, type SerialDevice } from "./serial-chip.js";

export interface SerialServer {
  readonly port: number;
  /** What `--port` takes. */
  readonly url: string;
  close(): Promise<void>;
}

export interface BoardSerialOptions extends SerialChipOptions {
  /** Any free one by default. */
  readonly port?: number;
  /** Without this, bytes take no time. */
  readonly modelsLineRate?: boolean;
}

/** Puts a board's serial port on loopback. The board stays as it is, on or off, until DTR and RTS reset it. */
export async function serveBoardSerial(board: SerialBoard, options: BoardSerialOptions = {}): Promise<SerialServer> {
  const chip = new SerialChip(board, options);
  const server = await serveSerialDevice(options.modelsLineRate ? atLineRate(chip) : chip, options.port);
  return {
    ...server,
    close: () => {
      chip.close();
      return server.close();
    },
  };
}

/** Like a serial port, it serves one program at a time. */
export async function serveSerialDevice(device: SerialDevice, wantedPort = 0): Promise<SerialServer> {
  let holder: Socket | undefined;
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => socket.destroy());
    if (holder) {
      socket.destroy();
      return;
    }
    holder = socket;
    const release = (): void => {
      if (holder !== socket) return;
      holder = undefined;
      device.listen(undefined);
      device.setLines({ dtr: false, rts: false });
    };
    socket.on("end", release).on("close", release);
    connectDevice(device, socket);
  });
  const port = await bindLoopback(server, wantedPort, "the serial port");
  return {
    port,
    url: `rfc2217://${LOOPBACK}:${port}`,
    close: () => {
      holder?.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

function connectDevice(device: SerialDevice, socket: Socket): void {
  let baud = ROM_BAUD;
  const lines = { dtr: false, rts: false };
  const send = (bytes: Uint8Array): void => {
    if (socket.writable) socket.write(bytes);
  };
  const control = (setting: number | undefined): void => {
    if (setting === PortControl.dtrOn || setting === PortControl.dtrOff) lines.dtr = setting === PortControl.dtrOn;
    if (setting === PortControl.rtsOn || setting === PortControl.rtsOff) lines.rts = setting === PortControl.rtsOn;
    device.setLines({ ...lines });
  };
  const session = new Rfc2217Session({
    send,
    onData: (bytes) => device.receive(bytes, baud),
    onCommand: (command, value) => {
      if (command === PortCommand.baud && value.length === 4) {
        // Zero asks for the present rate.
        baud = viewOf(value).getUint32(0) || baud;
        viewOf(value).setUint32(0, baud);
      }
      send(encodePortCommand(command + ANSWER_OFFSET, value));
      if (command === PortCommand.control) control(value[0]);
    },
  });
  device.listen((bytes, sentAtBaud) => {
    if (isSameBaud(sentAtBaud, baud)) send(escapeTelnet(bytes));
  });
  socket.on("data", (bytes) => session.receive(bytes));
  session.offerOptions();
}

import type { AnySensor } from "../../device/core/sensors/sensor.js";
import type { ChipName } from "../../flash-formats/chips.js";
import { nameFromMac } from "../../protocol/identity.js";
import { openFlashFile } from "../../simulator/chip/flash-file.js";
import { serveBoardSerial } from "../../simulator/chip/rfc2217-server.js";
import { Home } from "../../simulator/home.js";
import { VirtualBoard } from "../../simulator/virtual-board.js";
import { VirtualClock } from "../../simulator/virtual-clock.js";
import { Cleanup } from "../cli/cleanup.js";
import { type Output, untilStopped } from "../cli/command.js";
import { macOfBoard } from "./board-mac.js";
import { VIRTUAL_WIFI } from "./defaults.js";
import { chipOfBoard, claimStateFolder } from "./state-folder.js";

interface BoardOptions {
  readonly state: string;
  readonly serialPort: number;
  readonly httpPort: number;
  readonly wifi?: { ssid: string; passphrase: string };
  readonly chip?: ChipName;
  readonly mac?: Uint8Array;
  readonly sensors?: string;
  readonly p1?: string;
}

async function sensorsIn(file: string | undefined): Promise<readonly AnySensor[]> {
  return file === undefined ? [] : (await import("../build/load-sensors.js")).loadSensors(file);
}

export function runBoard(options: BoardOptions, output: Output): Promise<void> {
  const stopped = untilStopped();
  return Cleanup.around(async (cleanup) => {
    const wifi = options.wifi ?? VIRTUAL_WIFI;
    const sensors = await sensorsIn(options.sensors);
    const meter = options.p1 === undefined ? undefined : (await import("../p1/capture.js")).replayOf(options.p1);
    cleanup.closing(claimStateFolder(options.state));
    const chip = chipOfBoard(options.state, options.chip);
    const { flash, path } = cleanup.closing(openFlashFile(options.state));
    const mac = macOfBoard(options.state, options.mac);
    const clock = new VirtualClock();
    const board = new VirtualBoard({ clock, home: new Home(wifi), mac, chip, flash, sensors, meter });
    const serial = cleanup.closing(await serveBoardSerial(board, { port: options.serialPort }));
    const softAp = cleanup.closing(await board.softAp.listen(options.httpPort));

    output.say(`Serial port:  ${serial.url}`);
    output.say(`SoftAP:       ${softAp.address}`);
    output.say(`Wi-Fi nearby: ${wifi.ssid}`);
    output.say(`Flash:        ${path}`);
    output.result({ serial: serial.url, address: softAp.address, default_name: nameFromMac(mac), flash: path });
    output.note("The board is on, and its console follows. Ctrl-C pulls the plug.");

    board.onSerialLine((line) => output.note(line));
    cleanup.add(clock.followRealTime().stop);
    cleanup.add(() => board.powerOff());
    board.powerOn();
    await stopped;
  });
}

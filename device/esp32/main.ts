import config from "mc/config";
import { messageOf } from "../../protocol/errors.js";
import { startFirmware } from "../core/firmware.js";
import type { Sensor } from "../core/sensors/sensor.js";
import { createBoard } from "./board.js";
import { setTimer } from "./clock.js";
import { reportError } from "./serial.js";

/** A sensor file may await its hardware while it loads. */
const LOAD_DEADLINE_MS = 10_000;

/** Loaded on the chip, not while linking, so that the file can open its hardware. */
function loadSensors(specifier: string): Promise<readonly Sensor[]> {
  return new Promise((resolve, reject) => {
    setTimer(LOAD_DEADLINE_MS, () => reject(new Error("it took too long")));
    import(specifier).then(({ default: sensors }) => {
      if (Array.isArray(sensors)) resolve(sensors);
      else reject(new Error("its default export is not an array"));
    }, reject);
  });
}

export default function main(): void {
  const board = createBoard();
  // From a timer, as a fault inside a promise would not restart the chip.
  const start = (sensors: readonly Sensor[]) => setTimer(0, () => startFirmware(board, sensors));
  if (!config.sensorsModule) start([]);
  else {
    loadSensors(config.sensorsModule).then(start, (error) => {
      reportError(`the sensor file failed to load, so only heartbeats are sent: ${messageOf(error)}`);
      start([]);
    });
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import type { AdminClient } from "../../client/api/admin-client.js";
import { LONGEST_READ_S } from "../../device/core/sensors/sensor.js";
import type { ConsoleEvent } from "../../protocol/console.js";
import type { BuiltInSensor } from "../../protocol/meter-properties.js";
import { readMeasurements } from "../export/read-measurements.js";
import type { WatchedBoard } from "./watched-board.js";

const POLL_MS = 100;

/** What a lab can be like. A value outside these means a broken sensor, or a wrong offset. */
const PLAUSIBLE: Record<string, readonly [least: number, most: number]> = {
  CO2concentration: [300, 5000],
  roomTemp: [5, 40],
  relativeHumidity: [5, 95],
};

interface Bench {
  readonly admin: AdminClient;
  readonly pseudonym: number;
}

/** The built-in sensor of a board that is online gives plausible values, and they reach the server. */
export async function checkSensors(
  { admin, pseudonym }: Bench,
  board: Pick<WatchedBoard, "events" | "send" | "waitUntil">,
  name: string,
  sensor: BuiltInSensor,
): Promise<void> {
  const certain = sensor.properties.slice(0, sensor.certainCount);
  const values = new Map<string, string>();
  const isComplaint = (event: ConsoleEvent): event is Extract<ConsoleEvent, { event: "error" }> =>
    event.event === "error" && event.message.startsWith(`sensor ${sensor.name} `);

  // The read that began at set-up counts, and may be under way.
  const deadlineMs = performance.now() + 1000 * (LONGEST_READ_S + 5);
  for (;;) {
    for (const event of board.events) {
      if (isComplaint(event)) throw new Error(`The board says: ${event.message}.`);
      if (event.event === "sample" && sensor.properties.includes(event.property)) {
        if (!values.has(event.property)) values.set(event.property, event.value);
      }
    }
    const missing = certain.filter((property) => !values.has(property));
    if (!missing.length) break;
    if (performance.now() > deadlineMs) {
      throw new Error(`The board measured no ${missing.join(", ")}. Was its firmware built without ${sensor.name}?`);
    }
    await sleep(POLL_MS);
  }

  board.send("upload");
  await board.waitUntil("the upload of its measurements", ({ pending }) => pending === 0);
  const rows = await readMeasurements(admin, { pseudonym: [pseudonym], device: [name] });
  for (const [property, value] of values) {
    const range = PLAUSIBLE[property];
    if (range && !(Number(value) >= range[0] && Number(value) <= range[1])) {
      throw new Error(`${property} is ${value}, and should be from ${range[0]} to ${range[1]}.`);
    }
    if (!rows.some((row) => row.property === property && row.value === value)) {
      throw new Error(`The board measured ${property} ${value}, but the server does not have it.`);
    }
  }
}

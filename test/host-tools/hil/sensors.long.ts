import { expect, it, onTestFinished } from "vitest";
import { checkSensors } from "../../../host-tools/hil/check-sensors.js";
import { VIRTUAL_WIFI } from "../../../host-tools/sim/defaults.js";
import { builtInSensorOf } from "../../../protocol/meter-properties.js";
import { serveBoardSerial } from "../../../simulator/chip/rfc2217-server.js";
import { Home } from "../../../simulator/home.js";
import { VirtualBoard } from "../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../simulator/virtual-clock.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";

it("hil checks the sensor of the board's type", async () => {
  const clock = new VirtualClock();
  const serial = await serveBoardSerial(new VirtualBoard({ clock, home: new Home(VIRTUAL_WIFI) }));
  const time = clock.followRealTime();
  onTestFinished(() => Promise.all([serial.close(), time.stop()]));
  const flags = ["hil", "--port", serial.url, "--type", "DSMR-P1-gateway", "--json"];
  const { status, stdout, stderr } = await runTwomes(flags, { cwd: scratchFolder() });
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    skipped: 0,
    steps: expect.arrayContaining([expect.objectContaining({ name: "sensors", outcome: "passed" })]),
  });
});

const AIR = { CO2concentration: "812", roomTemp: "19.43", relativeHumidity: "48.2" };
const samplesOf = (values) => Object.entries(values).map(([property, value]) => ({ event: "sample", property, value }));

it.each([
  ["a sensor that fails", [{ event: "error", message: "sensor scd4x failed: it gives 0 ppm" }], [], "0 ppm"],
  ["a value that no lab has", samplesOf({ ...AIR, roomTemp: "-45.00" }), samplesOf(AIR), "roomTemp is -45.00"],
  ["a value that the server lacks", samplesOf(AIR), samplesOf(AIR).slice(1), "CO2concentration 812, but the server"],
])("hil fails %s", async (_, events, stored, message) => {
  const admin = { exportMeasurements: async () => stored.map((row) => JSON.stringify(row)).join("\n") };
  const board = { events, send: () => {}, waitUntil: async () => {} };
  const checked = checkSensors(
    { admin, pseudonym: 812345 },
    board,
    "TWOMES-8E23A6",
    builtInSensorOf("CO2-meter-SCD4x"),
  );
  await expect(checked).rejects.toThrow(message);
});

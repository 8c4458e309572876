import { expect } from "vitest";
import { loadSensors } from "../../../../host-tools/build/load-sensors.js";
import { DAY, gaps, Rig } from "../../core/support/rig.js";

export const SHT3X_EXAMPLE = "examples/sht3x/sensors.ts";

/** Runs the example on a virtual board for a day. With an empty `sdkFolder`, the driver is the stand-in. */
export async function expectADayOfSht3x(sdkFolder: string) {
  const rig = new Rig({ sensors: loadSensors(SHT3X_EXAMPLE, sdkFolder) });
  rig.server.properties.push("relativeHumidity");
  await rig.start();
  await rig.clock.advance(DAY + 30_000);
  rig.command("upload");
  await rig.clock.advance(30_000);
  const [temperatures, humidities] = [rig.rows("roomTemp"), rig.rows("relativeHumidity")];
  expect([temperatures[0]?.value, humidities[0]?.value, rig.events("error")]).toEqual(["19.50", "54.9", []]);
  expect(gaps(temperatures.map(({ timeS }) => timeS))).toEqual(Array(288).fill(300));
  expect(gaps(humidities.map(({ timeS }) => timeS))).toEqual(Array(144).fill(600));
  expect(Math.max(...temperatures.map(({ value }) => Number(value)))).toBe(21.5);
}

// Until it is confirmed, an image writes nothing that the old one cannot read.
import { expect, it } from "vitest";
import { RtcNotes } from "../../../../device/core/time/rtc-notes.js";
import { TRIAL_MS } from "../../../../device/core/update/trial.js";
import { namespaceReader } from "../../../../flash-formats/nvs-entry.js";
import { decodeNvsImage } from "../../../../flash-formats/nvs-image.js";
import { TWOMES_PARTITIONS } from "../../../../flash-formats/partition-table.js";
import { readMeasurements } from "../../../../host-tools/export/read-measurements.js";
import { NVS_NAMESPACE } from "../../../../protocol/nvs-keys.js";
import { HOUR, MINUTE, NEW, OLD, startUpdateStudy } from "./study.js";

/** What devices in homes can read. Do not raise these: write a newer format only once `slots.isConfirmed()`. */
const READABLE = { journal: [2], nvs: 1, attempt: 1, rtc: 1 };

it("an image on trial writes only the formats that the first image with an updater reads", async () => {
  const { clock, addDevice, publish, until } = await startUpdateStudy();
  const device = await addDevice();
  await publish();
  await until(device, "trial");
  device.intercept = () => undefined;
  await clock.advance(MINUTE);
  for (let reads = 0; reads < 400; reads++) device.command("sample");
  await clock.advance(TRIAL_MS - 2 * MINUTE);
  expect([device.boots, device.update.phase]).toEqual([[OLD, NEW], "trial"]);

  const bytes = Buffer.from(device.board.flash.bytes);
  const sectors = Array.from({ length: bytes.length / 4096 }, (_, sector) => bytes.subarray(sector * 4096));
  const versions = sectors.filter((sector) => sector.toString("latin1", 0, 3) === "TWJ").map((sector) => sector[3]);
  expect(versions.length, "the trial has opened a sector of its own").toBeGreaterThan(1);
  const [{ offset, size }] = TWOMES_PARTITIONS;
  const nvs = namespaceReader(decodeNvsImage(bytes.subarray(offset, offset + size)), NVS_NAMESPACE);
  const notes = [];
  new RtcNotes({ read: () => undefined, timerMs: () => 0, write: ([version]) => notes.push(version) }).noteTimeline(
    0,
    0,
  );
  expect({
    journal: [...new Set(versions)],
    nvs: nvs.getUint32("format"),
    attempt: JSON.parse(nvs.getString("update_attempt")).format,
    rtc: notes[0],
  }).toEqual(READABLE);
});

it("the old image delivers what a given-up image measured, also with a sensor that it does not know", async () => {
  const { clock, admin, addDevice, publish, until } = await startUpdateStudy();
  const sensors = [];
  const device = await addDevice({ sensors });
  await publish();
  await until(device, "trial");
  const startMs = clock.nowMs() - MINUTE / 2;
  let reads = 0;
  sensors.push({ property: "batteryVoltage", intervalS: 60, read: () => `${++reads}.00` });
  device.intercept = (_request, passOn) => (device.boots.at(-1) === NEW ? undefined : passOn());
  await clock.advance(MINUTE);
  sensors.length = 0;
  await clock.advance(HOUR);

  const rows = await readMeasurements(admin, { property: ["batteryVoltage"] });
  expect([device.boots, reads]).toEqual([[OLD, NEW, OLD], expect.toSatisfy((count) => count >= 10)]);
  expect(rows.map(({ value, time }) => [value, Math.floor((Date.parse(time) - startMs) / MINUTE)])).toEqual(
    Array.from({ length: reads }, (_, minute) => [`${minute + 1}.00`, minute]),
  );
});

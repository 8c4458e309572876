import { publicationOf } from "../../../../flash-formats/signed-release.js";
import { keyIdOf } from "../../../../protocol/update-manifest.js";
import { startStudy, uploadBody } from "../../../backend-stub/study.js";
import { image, KEYS, OLD } from "./study.js";

/** A server with devices that have no board: a test says what each reports. */
export async function startReportingFleet(count, serverOptions = {}) {
  const study = await startStudy(serverOptions);
  const { admin, clock } = study;
  const home = await study.addHome();
  let releases = 0;

  async function addDevice(facts = {}, type = undefined) {
    const device = await study.installDevice(home, type);
    /** Gives the offer in the answer. */
    const report = async (progress = undefined, firmware = OLD) => {
      const key = keyIdOf(KEYS.publicKey);
      const update = { chip: "esp32", virtual: true, room: 0x1c0000, key, floor: progress?.release ?? 0, ...facts };
      const status = { firmware, uptime: 60, reset: "power-on", backlog: 1 };
      const body = { ...uploadBody([[clock.nowS, "1"]]), upload_time: clock.nowS, status };
      return (await device.send({ ...body, update: { ...update, progress: progress && { bytes: 0, ...progress } } }))
        .body.update;
    };
    await report();
    return Object.assign(device, { report });
  }

  const devices = [];
  while (devices.length < count) devices.push(await addDevice());
  const publish = (options = {}, app = image()) =>
    admin.publishUpdate(publicationOf(app, KEYS, { release: ++releases, ...options }));
  const newest = async () => (await admin.updateStatus()).roll_outs[0];
  const offered = async () => {
    const offers = await Promise.all(devices.map((device) => device.report()));
    return devices.filter((_, index) => offers[index]).map(({ name }) => name);
  };
  return { ...study, devices, addDevice, publish, newest, offered };
}

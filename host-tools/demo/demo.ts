import { join } from "node:path";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { VirtualClock } from "../../simulator/virtual-clock.js";
import { Cleanup } from "../cli/cleanup.js";
import { type Output, untilStopped } from "../cli/command.js";
import { readMeasurements } from "../export/read-measurements.js";
import { LabRecord } from "../lab-record.js";
import { type BoardPlan, type DemoDevice, Journey, TRANSPORT_NAMES } from "./journey.js";
import { describeSpareBoard, leaveSpareBoard } from "./spare-board.js";
import { seriesTable, summarise } from "./stored-series.js";

const DAY_MS = 86_400_000;
/** Lets a device's first reading and uploads finish, and so also those that fall a day later. */
const SETTLE_MS = 60_000;

const BOARDS: readonly BoardPlan[] = [
  { transport: "ble", deviceType: "DSMR-P1-gateway", mac: Uint8Array.of(0x24, 0x0a, 0xc4, 0x0d, 0x45, 0xdf) },
  { transport: "softap", deviceType: "CO2-meter-SCD4x", mac: Uint8Array.of(0x24, 0x0a, 0xc4, 0x8e, 0x23, 0xa6) },
];

export function runDemo({ keep }: { keep?: boolean }, output: Output): Promise<void> {
  return Cleanup.around(async (cleanup) => {
    // It starts yesterday, so that the day ends about now.
    const clock = new VirtualClock(Date.now() - DAY_MS - 2 * SETTLE_MS);
    const folder = cleanup.temporaryFolder();
    const server = cleanup.closing(await startServer({ db: join(folder, "study.db"), nowMs: clock.nowMs }));
    const admin = new AdminClient(server.url, server.adminToken);
    const journey = new Journey({ clock, admin, lab: new LabRecord(join(folder, "lab")) }, output);
    output.say(`A Twomes server runs at ${server.url}. The boards and their home are virtual.`);

    const { pseudonym, invitation_url, activation_token } = await admin.createAccount();
    output.say(`\nA  Account: home ${pseudonym} is invited with\n   ${invitation_url}`);
    const devices: DemoDevice[] = [];
    for (const plan of BOARDS) devices.push(await journey.flash(plan, cleanup));
    for (const device of devices) await journey.install(device, activation_token);

    output.say("\nA day passes, in virtual time.");
    await clock.advance(SETTLE_MS);
    for (const device of devices) device.uploads = 0;
    await clock.advance(DAY_MS);
    for (const { sticker, uploads } of devices) {
      output.say(`   ${sticker.name} made ${uploads} uploads after its first`);
    }
    const series = summarise(await readMeasurements(admin));
    output.say(`\nThe database holds:\n${seriesTable(series)}`);
    const outcome = {
      pseudonym,
      devices: devices.map(({ sticker: { name, transport }, uploads }) => ({
        name,
        transport,
        uploads_after_first: uploads,
      })),
      series,
    };
    if (!keep) return output.result(outcome);

    const spare = await leaveSpareBoard(journey, cleanup);
    const stopped = untilStopped();
    cleanup.add(clock.followRealTime().stop);
    const links = {
      installer: (await admin.newInvitation(pseudonym)).invitation_url,
      fleet: `${server.url}/fleet#${server.adminToken}`,
    };
    output.say(`\nThe resident's installer: ${links.installer}\nThe staff's fleet view:   ${links.fleet}`);
    output.say(`For other commands:       export TWOMES_API=${server.url} TWOMES_ADMIN_TOKEN=${server.adminToken}`);
    for (const { sticker, serialUrl } of devices) {
      output.say(`${`${sticker.name} (${TRANSPORT_NAMES[sticker.transport]}):`.padEnd(26)}${serialUrl}`);
    }
    output.say(`\n${describeSpareBoard(spare)}`);
    output.result({ ...outcome, api: server.url, admin_token: server.adminToken, ...links, uninstalled: spare });
    output.say("\nAll of it keeps running, now in real time. Ctrl-C stops it and removes its data.");
    await stopped;
  });
}

import { onTestFinished } from "vitest";
import { startServer } from "../../../../backend-stub/server.js";
import { AdminClient } from "../../../../client/api/admin-client.js";
import { ApiClient } from "../../../../client/api/api-client.js";
import { publicationOf, updateKeyPair } from "../../../../flash-formats/signed-release.js";
import { standInImage } from "../../../../flash-formats/stand-in.js";
import { readMeasurements } from "../../../../host-tools/export/read-measurements.js";
import { toUtf8 } from "../../../../protocol/bytes.js";
import { preparedFlash } from "../../../../simulator/chip/prepared-flash.js";
import { DirectConnection } from "../../../../simulator/fleet/direct-connection.js";
import { Home } from "../../../../simulator/home.js";
import { SeededRandom } from "../../../../simulator/random.js";
import { VirtualBoard } from "../../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../../simulator/virtual-clock.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const OLD = "1.0.0";
export const NEW = "2.0.0";
export const SLOT_BYTES = 0x10000;
export const KEYS = updateKeyPair(new SeededRandom(1).bytes(32));
export const OTHER_KEYS = updateKeyPair(new SeededRandom(2).bytes(32));
const ROUTER = { ssid: "Home", passphrase: "correct horse" };

/** Long enough for a download to pass a checkpoint. */
export function image(options = {}) {
  return standInImage({ version: NEW, fillerBytes: 40_000, ...options });
}

/** A virtual board in a home of its own. Its sensor counts its reads, so a gap in the rows is a lost sample. */
class StudyDevice {
  readonly home = new Home(ROUTER);
  readonly board: VirtualBoard;
  readonly name: string;
  readonly events = [];
  readonly requests = [];
  isSensorWorking = true;
  /** Stands between the board and the server. Undefined is silence. */
  intercept = (_request, passOn) => passOn();

  constructor(clock, server, identity, { seed, ...flashOptions }) {
    const wifi = { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) };
    const layout = { journalBytes: 0x8000, slotBytes: SLOT_BYTES, firmware: { version: OLD } };
    const flash = preparedFlash(identity, { ...layout, wifi, updateKey: KEYS.publicKey, ...flashOptions });
    let reads = 0;
    const read = () => (this.isSensorWorking ? `${++reads}.00` : undefined);
    const sensors = [{ property: "batteryVoltage", intervalS: 60, read }];
    const random = new SeededRandom(seed);
    this.name = identity.name;
    this.board = new VirtualBoard({ clock, home: this.home, flash, random, sensors, hasLed: false, ...flashOptions });
    this.board.onSerialLine((line) => this.events.push(line.startsWith("{") ? JSON.parse(line) : { event: line }));
    this.home.uplink = async (request) => {
      this.requests.push(request);
      return this.intercept(request, async (changed = request) => {
        const connection = new DirectConnection(server.httpServer);
        return connection.send(changed).finally(() => connection.destroy());
      });
    };
  }

  all(kind) {
    return this.events.filter(({ event }) => event === kind);
  }

  /** The version of each boot. An image that fails before its first line is not among them. */
  get boots() {
    return this.all("boot").map(({ firmware }) => firmware);
  }

  get update() {
    return this.all("update").at(-1);
  }

  /** How it stood with updates in its latest upload. */
  get reported() {
    return JSON.parse(this.requests.at(-1).json ?? "{}").update?.progress;
  }

  /** Where each request for a piece of an image began. */
  get offsets() {
    return this.requests.filter(({ url }) => url.endsWith("/image")).map(({ rangeStart }) => rangeStart);
  }

  command(command) {
    this.board.writeSerial(toUtf8(`${JSON.stringify({ command })}\n`));
  }
}

/** The real server and any number of virtual boards, on one virtual clock. */
export async function startUpdateStudy(serverOptions = {}) {
  const clock = new VirtualClock(Date.UTC(2026, 0, 15, 12));
  const server = await startServer({ nowMs: clock.nowMs, syncToDisk: false, ...serverOptions });
  onTestFinished(server.close);
  const admin = new AdminClient(server.url, server.adminToken);
  let [devices, releases] = [0, 0];

  async function addDevice({ deviceType = "Generic-Test", ...options } = {}) {
    const name = `TWOMES-${String(++devices).padStart(6, "0")}`;
    const activationToken = `LONG-ENOUGH-TOKEN-${devices}`;
    await admin.registerDevice({ name, device_type: deviceType, activation_token: activationToken });
    const resident = new ApiClient(server.url);
    await resident.activateAccount((await admin.createAccount()).activation_token);
    await resident.linkDevice(activationToken);
    const identity = { name, activationToken, deviceType, transport: "ble", security: 0, apiUrl: server.url };
    const device = new StudyDevice(clock, server, identity, { seed: devices, ...options });
    device.board.powerOn();
    await clock.advanceUntil(() => device.all("uploaded").length > 0, 5 * MINUTE);
    return device;
  }

  async function addDevices(count, options = {}) {
    const added: StudyDevice[] = [];
    while (added.length < count) added.push(await addDevice(options));
    return added;
  }

  const publish = (app = image(), { keys = KEYS, ...options } = {}) =>
    admin.publishUpdate(publicationOf(app, keys, { release: ++releases, ...options }));

  const newest = async () => (await admin.updateStatus()).roll_outs[0];
  const standingOf = async (device) => (await newest()).devices.find(({ name }) => name === device.name);

  /** Makes the device upload now, and waits for the console to show that phase. */
  async function until(device, phase, limitMs = 12 * HOUR) {
    const seen = device.events.length;
    device.command("sample");
    device.command("upload");
    await clock.advanceUntil(() => device.events.slice(seen).some((event) => event.phase === phase), limitMs);
    if (phase === "installed") await clock.advanceUntil(() => device.reported?.phase === phase, MINUTE);
  }

  /** What the board said that it measured, and what the server has of it. */
  async function samplesOf(device) {
    const seen = device.events.length;
    device.command("upload");
    await clock.advanceUntil(() => device.events.slice(seen).some(({ pending }) => pending === 0), HOUR);
    const taken = device.all("sample").filter(({ property }) => property === "batteryVoltage");
    const rows = await readMeasurements(admin, { device: [device.name], property: ["batteryVoltage"] });
    return { taken: taken.map(({ value }) => value), stored: rows.map(({ value }) => value) };
  }

  return { clock, server, admin, addDevice, addDevices, publish, newest, standingOf, until, samplesOf };
}

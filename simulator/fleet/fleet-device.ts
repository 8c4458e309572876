import type { Sensor } from "../../device/core/sensors/sensor.js";
import { SECTOR_BYTES } from "../../flash-formats/binary.js";
import { toUtf8 } from "../../protocol/bytes.js";
import type { ConsoleCommand } from "../../protocol/console.js";
import { type Identity, nameFromMac } from "../../protocol/identity.js";
import { preparedFlash } from "../chip/prepared-flash.js";
import { Home } from "../home.js";
import { VirtualMeter } from "../meters/smart-meter.js";
import { VirtualScd4x } from "../meters/virtual-scd4x.js";
import type { SeededRandom } from "../random.js";
import { VirtualBoard } from "../virtual-board.js";
import type { VirtualClock } from "../virtual-clock.js";
import { Observer } from "./observer.js";
import { type Trouble, Troubles } from "./troubles.js";

const ROUTER = { ssid: "Home", passphrase: "simulated passphrase" };
const SLOT_BYTES = 4 * SECTOR_BYTES;
const OUT_OF_RANGE_DBM = -92;

export interface DevicePlan {
  readonly number: number;
  readonly deviceType: string;
  readonly journalBytes: number;
  readonly crystalPpm: number;
  readonly startTicksMs: number;
  readonly updateKey: Uint8Array;
  readonly probe: Pick<Sensor, "property" | "intervalS" | "upload"> | undefined;
}

/** One provisioned board with the home as it sees it, and the handles that faults pull. It starts in transit. */
export class FleetDevice {
  readonly plan: DevicePlan;
  readonly clock: VirtualClock;
  readonly identity: Identity;
  readonly home = new Home(ROUTER);
  readonly board: VirtualBoard;
  readonly observer: Observer;
  readonly troubles: Troubles;
  isPowered = false;
  /** A larger request is swallowed on its way. */
  maxBodyBytes = Number.POSITIVE_INFINITY;
  /** The server has moved, and the address that the board remembers is silent. */
  hasStaleAddress = false;
  signalDbm = -55;
  readonly #sensors: { isPluggedIn: boolean }[];

  constructor(clock: VirtualClock, random: SeededRandom, plan: DevicePlan) {
    const { number, deviceType, journalBytes, crystalPpm, startTicksMs, updateKey, probe } = plan;
    const mac = Uint8Array.of(0x02, 0, 0, number >> 16, number >> 8, number);
    const name = nameFromMac(mac);
    this.plan = plan;
    this.clock = clock;
    this.identity = {
      name,
      activationToken: `simulated-token-of-${name}`,
      deviceType,
      transport: "ble",
      security: 1,
      apiUrl: "http://fleet.invalid",
    };
    this.troubles = new Troubles(clock.nowMs);
    this.troubles.set("inTransit", true);
    this.observer = new Observer(clock.nowMs, { device: name, crystalPpm, journalBytes });
    const wifi = { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) };
    const [meter, co2Sensor] = [new VirtualMeter({ seed: number }), new VirtualScd4x({ seed: number })];
    this.#sensors = [meter, co2Sensor];
    this.board = new VirtualBoard({
      clock,
      home: this.home,
      mac,
      flash: preparedFlash(this.identity, { journalBytes, slotBytes: SLOT_BYTES, updateKey, wifi }),
      random,
      sensors: probe ? [this.observer.probe(probe)] : [],
      meter,
      co2Sensor,
      crystalPpm,
      startTicksMs,
      hasLed: false,
    });
    this.board.onSerialLine((line) => this.observer.onLine(line));
    this.home.onNtpAnswer = () => {
      if (!this.home.ntpErrorMs) this.observer.onTimeHeard();
    };
  }

  /** Of the most worn sector of the journal, which ends the flash. */
  get journalErases(): number {
    return Math.max(...this.board.flash.erasesBySector.subarray(-this.plan.journalBytes / SECTOR_BYTES));
  }

  setTrouble(trouble: Trouble, isPresent: boolean, isDuringFlashOperation = false): void {
    const { troubles } = this;
    troubles.set(trouble, isPresent);
    this.home.isDnsBroken = troubles.has("noDns");
    for (const sensor of this.#sensors) sensor.isPluggedIn = !troubles.has("unpluggedSensor");
    this.refreshRouter();
    if (this.isPowered === troubles.leavesPower) return;
    this.isPowered = troubles.leavesPower;
    if (this.isPowered) {
      this.observer.onPowerOn();
      this.board.powerOn();
    } else {
      this.observer.onPowerOff(isDuringFlashOperation);
      this.board.powerOff();
    }
  }

  /** The link drops only if something about the router has changed. */
  refreshRouter(): void {
    const { home, troubles } = this;
    const [router] = home.routers;
    const rssiDbm = troubles.has("outOfRange") ? OUT_OF_RANGE_DBM : this.signalDbm;
    const [isOn, givesLease] = [!troubles.has("routerOutage"), !troubles.has("noLease")];
    if (isOn && router?.rssiDbm === rssiDbm && router.givesLease === givesLease) return;
    if (router) home.removeRouter(router);
    if (isOn) home.addRouter({ ...ROUTER, rssiDbm, givesLease });
  }

  brownOut(): void {
    if (!this.board.isRunning) return;
    this.observer.onPowerOff(false);
    this.observer.onPowerOn();
    this.board.brownOut();
  }

  hang(): void {
    this.observer.onFirmwareEnded();
    this.board.hang();
  }

  command(command: ConsoleCommand["command"]): void {
    this.board.writeSerial(toUtf8(`${JSON.stringify({ command })}\n`));
  }
}

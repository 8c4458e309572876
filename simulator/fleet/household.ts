import type { Sensor } from "../../device/core/sensors/sensor.js";
import { SECTOR_BYTES } from "../../flash-formats/binary.js";
import { toUtf8 } from "../../protocol/bytes.js";
import type { ConsoleCommand } from "../../protocol/console.js";
import { DEFAULT_DEVICE_TYPE, type Identity, nameFromMac } from "../../protocol/identity.js";
import { preparedFlash } from "../chip/prepared-flash.js";
import { Home } from "../home.js";
import type { SeededRandom } from "../random.js";
import { VirtualBoard } from "../virtual-board.js";
import type { VirtualClock } from "../virtual-clock.js";
import { Observer } from "./observer.js";

const ROUTER = { ssid: "Home", passphrase: "simulated passphrase" };

export interface HouseholdPlan {
  readonly number: number;
  readonly journalBytes: number;
  readonly crystalPpm: number;
  readonly startTicksMs: number;
  readonly probe: Omit<Sensor, "read"> | undefined;
}

/** One home with one installed board, and the handles that faults pull. */
export class Household {
  readonly clock: VirtualClock;
  readonly identity: Identity;
  readonly home = new Home(ROUTER);
  readonly board: VirtualBoard;
  readonly observer: Observer;
  isPowered = false;
  isBehindPortal = false;
  ntpLieMs = 0;
  readonly #journalSectors: number;
  #hasHeardServer = false;

  constructor(clock: VirtualClock, random: SeededRandom, plan: HouseholdPlan) {
    const { number, journalBytes, crystalPpm, startTicksMs, probe } = plan;
    const mac = Uint8Array.of(0x02, 0, 0, number >> 16, number >> 8, number);
    const name = nameFromMac(mac);
    this.clock = clock;
    this.identity = {
      name,
      activationToken: `simulated-token-of-${name}`,
      deviceType: DEFAULT_DEVICE_TYPE,
      transport: "ble",
      security: 1,
      apiUrl: "http://fleet.invalid",
    };
    this.#journalSectors = journalBytes / SECTOR_BYTES;
    this.observer = new Observer(clock.nowMs, { device: name, crystalPpm, journalBytes });
    const wifi = { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) };
    this.board = new VirtualBoard({
      clock,
      home: this.home,
      mac,
      flash: preparedFlash(this.identity, { journalBytes, wifi }),
      random,
      sensors: probe ? [this.observer.probe(probe)] : [],
      crystalPpm,
      startTicksMs,
      hasLed: false,
    });
    this.board.onSerialLine((line) => this.observer.onLine(line));
    this.home.onNtpAnswer = () => {
      // A lie before that, and then a power cut, leaves a board no way to know better.
      this.home.ntpErrorMs = this.#hasHeardServer ? this.ntpLieMs : 0;
      if (!this.home.ntpErrorMs) this.observer.onTimeHeard();
    };
  }

  onServerTimeHeard(): void {
    this.#hasHeardServer = true;
    this.observer.onTimeHeard();
  }

  /** Of the most worn sector of the journal, which ends the flash. */
  get journalErases(): number {
    return Math.max(...this.board.flash.erasesBySector.subarray(-this.#journalSectors));
  }

  powerOn(): void {
    if (this.isPowered) return;
    this.isPowered = true;
    this.observer.onPowerOn();
    this.board.powerOn();
  }

  powerOff(isDuringFlashOperation = false): void {
    if (!this.isPowered) return;
    this.isPowered = this.#hasHeardServer = false;
    this.observer.onPowerOff(isDuringFlashOperation);
    this.board.powerOff();
  }

  setRouter(isOn: boolean): void {
    const [router] = this.home.routers;
    if (router && !isOn) this.home.removeRouter(router);
    if (!router && isOn) this.home.addRouter(ROUTER);
  }

  command(command: ConsoleCommand["command"]): void {
    this.board.writeSerial(toUtf8(`${JSON.stringify({ command })}\n`));
  }
}

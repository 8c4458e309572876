import { type Board, type Closeable, WATCHDOG_TIMEOUT_MS } from "../device/core/board.js";
import { startFirmware } from "../device/core/firmware.js";
import type { ApplicationEndpoint } from "../device/core/provisioning/provisioning.js";
import type { AnySensor } from "../device/core/sensors/sensor.js";
import type { ChipName } from "../flash-formats/chips.js";
import type { ResetReason } from "../protocol/api/device-report.js";
import { BleController } from "./ble/ble-controller.js";
import { bootFromFlash } from "./chip/boot.js";
import { boardWithFault } from "./chip/stand-in-faults.js";
import type { Home } from "./home.js";
import { VirtualInternet } from "./internet.js";
import { BoardMeters, type MeterOptions } from "./meters/board-meters.js";
import { poweredBy } from "./meters/powered-sensor.js";
import { nodeCrypto } from "./node-crypto.js";
import { NorFlash } from "./nor-flash.js";
import { PowerCycle } from "./power-cycle.js";
import type { SeededRandom } from "./random.js";
import { VirtualRtc } from "./rtc.js";
import { SoftAp } from "./softap/soft-ap.js";
import type { VirtualClock } from "./virtual-clock.js";
import { WifiRadio } from "./wifi-radio.js";

const RESTART_MS = 300;
const SOFTAP_START_CHANNEL = 1;
const DEFAULT_MAC = [0x24, 0x0a, 0xc4, 0x12, 0x34, 0x56];

export interface VirtualBoardOptions extends MeterOptions {
  clock: VirtualClock;
  home: Home;
  mac?: Uint8Array;
  /** An ESP32 by default. It boots only images for this chip. */
  chip?: ChipName;
  /** A blank chip by default. */
  flash?: NorFlash;
  /** @internal Makes the board's random numbers repeat. */
  random?: SeededRandom;
  sensors?: readonly AnySensor[];
  /** @internal */
  endpoints?: readonly ApplicationEndpoint[];
  /** How fast its crystal runs, in parts per million. */
  crystalPpm?: number;
  /** What the tick counter reads at boot, to bring its wrap near. */
  startTicksMs?: number;
  /** True by default. An LED that blinks through weeks of outage is most of a long simulation's work. */
  hasLed?: boolean;
}

/** An ESP32 board that runs the real firmware core, if its flash holds something that boots. It starts switched off. */
export class VirtualBoard {
  readonly mac: Uint8Array;
  readonly chip: ChipName;
  readonly flash: NorFlash;
  readonly ble: BleController;
  readonly softAp: SoftAp;
  isLedLit = false;
  readonly #options: VirtualBoardOptions;
  readonly #meters: BoardMeters;
  readonly #serialListeners = new Set<(line: string) => void>();
  readonly #rtc: VirtualRtc;
  #cycle: PowerCycle | undefined;
  #radio: WifiRadio | undefined;
  /** The watchdog while the firmware runs, the next boot during a restart. */
  #resetTimer: Closeable | undefined;
  #onSerialData: ((bytes: Uint8Array) => void) | undefined;
  #onButton: ((isPressed: boolean) => void) | undefined;

  constructor(options: VirtualBoardOptions) {
    this.#options = options;
    this.mac = options.mac ?? Uint8Array.from(DEFAULT_MAC);
    this.chip = options.chip ?? "esp32";
    this.flash = options.flash ?? new NorFlash();
    this.#meters = new BoardMeters(options, this.mac, options.clock.nowMs);
    this.ble = new BleController(options.clock);
    this.softAp = new SoftAp(options.clock);
    this.#rtc = new VirtualRtc(options.clock, options.crystalPpm);
  }

  /** False when it is off, and when its flash did not boot. */
  get isRunning(): boolean {
    return this.#cycle !== undefined;
  }

  /** Boots from flash. On a running board this is a reset. */
  powerOn(): void {
    this.#boot("power-on");
  }

  /** The firmware fails, and the chip restarts with its RTC kept. */
  crash(): void {
    if (this.isRunning) this.#reset("crash");
  }

  /** The firmware stops dead, until the watchdog restarts the chip. */
  hang(): void {
    if (this.#cycle) this.#cycle.hasPower = false;
  }

  /** The supply sags, and the chip restarts as after a power cut. */
  brownOut(): void {
    if (this.isRunning) this.#reset("brown-out");
  }

  #reset(reason: ResetReason): void {
    this.powerOff();
    this.#resetTimer = this.#options.clock.schedule(RESTART_MS, () => this.#boot(reason));
  }

  #boot(resetReason: ResetReason): void {
    this.powerOff();
    this.#rtc.boot(resetReason);
    this.flash.restorePower();
    const { clock, crystalPpm = 0, startTicksMs = 0, sensors = [], endpoints } = this.#options;
    const cycle = new PowerCycle(clock, { crystalPpm, startTicksMs }, () => this.powerOff());
    cycle.run(() => {
      const booted = bootFromFlash(this.flash, this.chip);
      if ("failure" in booted) return this.#print(booted.failure);
      this.#cycle = cycle;
      const board = {
        ...booted,
        resetReason,
        rtc: this.#rtc,
        meters: this.#meters.connect(cycle, booted.nvs),
        ...this.#peripherals(cycle),
      };
      board.feedWatchdog();
      const { fault } = booted;
      if (fault === "crash" || fault === "hang") return this[fault]();
      startFirmware(
        boardWithFault(board, fault),
        (fault === "sensors" ? [] : sensors).map((sensor) => poweredBy(cycle, clock, sensor)),
        endpoints,
      );
    });
  }

  powerOff(): void {
    this.#resetTimer?.close();
    if (!this.#cycle) return;
    this.#cycle.hasPower = false;
    this.#radio?.leave();
    this.#cycle = this.#radio = this.#onSerialData = this.#onButton = undefined;
    this.isLedLit = false;
    this.ble.powerOff();
    this.softAp.powerOff();
  }

  setButton(isPressed: boolean): void {
    this.#cycle?.run(() => this.#onButton?.(isPressed));
  }

  /** Gives the function that stops listening. */
  onSerialLine(listener: (line: string) => void): () => void {
    this.#serialListeners.add(listener);
    return () => this.#serialListeners.delete(listener);
  }

  writeSerial(bytes: Uint8Array): void {
    this.#cycle?.run(() => this.#onSerialData?.(bytes));
  }

  #print(line: string): void {
    for (const listener of this.#serialListeners) listener(line);
  }

  #peripherals(cycle: PowerCycle): Omit<Board, "firmware" | "nvs" | "journalFlash"> {
    const { clock, home, random, hasLed = true } = this.#options;
    let channel = SOFTAP_START_CHANNEL;
    const radio = new WifiRadio(home, cycle, (routerChannel) => {
      if (routerChannel !== channel) this.softAp.changeChannel();
      channel = routerChannel;
    });
    this.#radio = radio;
    const setLed = (isLit: boolean): void => {
      if (cycle.hasPower) this.isLedLit = isLit;
    };
    return {
      mac: this.mac,
      clock: cycle,
      crypto: nodeCrypto(random && ((length) => random.bytes(length))),
      wifi: radio,
      accessPoint: this.softAp,
      ble: this.ble,
      internet: new VirtualInternet(clock, home, cycle, radio),
      serial: {
        writeLine: (line) => {
          // Firmware that takes a power cut for a failed write gets no further than saying so.
          this.flash.checkPower();
          cycle.run(() => this.#print(line));
        },
        listen: (onData) => {
          this.#onSerialData = onData;
        },
      },
      panel: {
        setLed: hasLed ? setLed : undefined,
        watchButton: (onChange) => {
          this.#onButton = onChange;
        },
      },
      feedWatchdog: () => {
        if (!cycle.hasPower) return;
        this.#resetTimer?.close();
        this.#resetTimer = clock.schedule(WATCHDOG_TIMEOUT_MS, () => this.#reset("watchdog"));
      },
      restart: () => {
        if (cycle.hasPower) this.#reset("restart");
      },
    };
  }
}

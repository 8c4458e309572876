import { randomBytes } from "node:crypto";
import { compileFunction } from "node:vm";
import { buildSync } from "esbuild";
import { expect, onTestFinished } from "vitest";
import type { Board } from "../../../../device/core/board.js";
import { BOARD_FOLDER } from "../../../../host-tools/build/stage.js";
import { bufferOf, bytesOfBuffer, CRYPTO_NATIVES } from "./fake-crypto.js";
import { FakeEngine } from "./fake-engine.js";
import { FakeNimble } from "./fake-nimble.js";
import { FakeRadio } from "./fake-radio.js";
import { SOCKETS_WITHOUT_NETWORK } from "./fake-sockets.js";
import { FakeStorage } from "./fake-storage.js";

const bundle = buildSync({
  stdin: {
    contents: `export { createBoard } from "./board.js"; export { default as main } from "./main.js";
      export { HttpAnswerReader } from "./internet/http-answer.js";`,
    resolveDir: BOARD_FOLDER,
  },
  bundle: true,
  packages: "external",
  external: ["embedded:*"],
  format: "cjs",
  supported: { "dynamic-import": false },
  write: false,
}).outputFiles[0]?.text;

// esbuild takes a module's default export for the module itself, as Node would.
const load = compileFunction(`${bundle}`.replace(/(__toESM\(require\([^)]+\)), 1\)/g, "$1)"), [
  "module",
  "require",
  "native",
  "globalThis",
]);

interface Pin {
  mode: number;
  level: number;
  onReadable?(): void;
}

/** device/esp32 on fakes of the modules that only the chip has. A test fails if an exception would restart it. */
export class FakeChip {
  readonly engine = new FakeEngine();
  readonly clock = this.engine.clock;
  readonly storage = new FakeStorage();
  readonly radio = new FakeRadio(this.engine);
  readonly nimble = new FakeNimble(this.engine);
  readonly pins = new Map<number, Pin>();
  readonly config: Record<string, unknown> = { version: "1.2.3", builtAtUnixS: 1_767_225_600 };
  /** For each restart, whether it was asked for. */
  readonly restarts: boolean[] = [];
  readonly code;
  readonly #poweredOnMs = this.clock.nowMs();
  #rtcBytes: ArrayBuffer | undefined;
  name = "esp32";
  resetNumber = 0;
  country: string | undefined;
  isRadioAwake = false;
  printed = "";
  typed = Buffer.alloc(0);
  loadSensorFile = (): object => ({});

  constructor(socketNatives: object = SOCKETS_WITHOUT_NETWORK) {
    const { engine, storage, radio, nimble } = this;
    const modules = {
      ...Object.assign({}, ...[engine, storage, radio, nimble].map((fake) => fake.modules)),
      "mc/config": { default: this.config },
      "embedded:io/digital": { default: this.#digital() },
    };
    const natives = { ...this.#natives(), ...CRYPTO_NATIVES, ...socketNatives, ...radio.natives, ...nimble.natives };
    const module = { exports: Object.create(null) };
    const require = (name: string) => ({ __esModule: true, ...(modules[name] ?? this.loadSensorFile()) });
    load(module, require, (name: keyof typeof natives) => natives[name], engine.globals);
    this.code = module.exports;
    onTestFinished(() => void expect(engine.crashes).toEqual([]));
  }

  createBoard(): Board {
    return this.code.createBoard();
  }

  get events() {
    return this.printed.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
  }

  setPin(number: number, level: number) {
    const pin = this.pins.get(number) as Pin;
    pin.level = level;
    this.engine.post(() => pin.onReadable?.());
  }

  #natives() {
    return {
      twomes_chip_name: () => this.name,
      twomes_station_mac: () => Uint8Array.of(0x24, 0x0a, 0xc4, 0x0d, 0x45, 0xdf).buffer,
      twomes_hardware_random: (length: number) => {
        if (this.radio.mode < 0) throw new Error("not random while the radio is off");
        return bufferOf(randomBytes(length));
      },
      twomes_restart: (wasAskedFor: boolean) => this.restarts.push(wasAskedFor),
      twomes_running_slot: () => undefined,
      twomes_start_rtc: () => this.resetNumber,
      twomes_rtc_timer: () => this.clock.nowMs() - this.#poweredOnMs,
      twomes_rtc_read: () => this.#rtcBytes,
      twomes_rtc_write: (bytes: Uint8Array) => {
        this.#rtcBytes = bufferOf(bytes);
      },
      twomes_free_heap: (isLowestEver: boolean) => (isLowestEver ? 40_000 : 90_000),
      twomes_set_country: (code: string) => {
        if (this.radio.mode < 0 || code === "XX") return false;
        this.country = code;
        return true;
      },
      twomes_keep_radio_awake: (isAwake: boolean) => {
        this.isRadioAwake = isAwake;
      },
      twomes_console_open: (baud: number) => expect(baud).toBe(115_200),
      twomes_console_write: (bytes: unknown) => {
        this.printed += bytesOfBuffer(bytes);
      },
      twomes_console_read: () => {
        const bytes = this.typed.subarray(0, 128);
        this.typed = this.typed.subarray(128);
        return bytes.length ? bufferOf(bytes) : undefined;
      },
    };
  }

  #digital() {
    const { pins } = this;
    function Digital({ pin: number, ...options }: Pin & { pin: number }) {
      if (number > 39 || number === 24) throw new Error("invalid pin");
      if (pins.has(number)) throw new Error("in use");
      if (options.mode === 8 && number >= 34) throw new RangeError("input only");
      const pin = { ...options, level: options.mode === 1 ? 1 : 0 };
      pins.set(number, pin);
      return { read: () => pin.level, write: (level: number) => Object.assign(pin, { level }) };
    }
    return Object.assign(Digital, { InputPullUp: 1, Output: 8, Rising: 1, Falling: 2 });
  }
}

import type { HttpAnswer, HttpRequest } from "../../../../device/core/board.js";
import { toUtf8 } from "../../../../protocol/bytes.js";
import type { ConsoleCommand, ConsoleEvent } from "../../../../protocol/console.js";
import type { Identity } from "../../../../protocol/identity.js";
import { preparedFlash } from "../../../../simulator/chip/prepared-flash.js";
import { Home } from "../../../../simulator/home.js";
import { SeededRandom } from "../../../../simulator/random.js";
import { VirtualBoard, type VirtualBoardOptions } from "../../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../../simulator/virtual-clock.js";
import { OriginalServer } from "./original-server.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const START_MS = Date.UTC(2025, 9, 1);
export const ROUTER = { ssid: "Home", passphrase: "correct horse" };

export const IDENTITY: Identity = {
  name: "TWOMES-0D45DF",
  activationToken: "ABCDEFGHJKMNPQRSTV",
  deviceType: "Generic-Test",
  transport: "ble",
  security: 0,
  apiUrl: "https://api.invalid",
};

interface RigOptions extends Partial<VirtualBoardOptions> {
  journalBytes?: number;
  isProvisioned?: boolean;
  seed?: number;
}

/** One board in one home, with the original server behind the router. No socket is opened. */
export class Rig {
  readonly clock = new VirtualClock(START_MS);
  readonly home = new Home(ROUTER);
  readonly server = new OriginalServer(IDENTITY.activationToken, this.clock.nowMs);
  readonly lines: string[] = [];
  readonly requests: (HttpRequest & { atMs: number; path: string })[] = [];
  board: VirtualBoard;
  /** Stands between the board and the server. Undefined is silence. */
  intercept = (_request: HttpRequest, passOn: () => HttpAnswer): HttpAnswer | string | undefined => passOn();

  constructor({ journalBytes = 16 * 4096, isProvisioned = true, ...options }: RigOptions = {}) {
    const wifi = isProvisioned ? { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) } : undefined;
    this.board = this.#newBoard({
      flash: preparedFlash(IDENTITY, { journalBytes, wifi, ntpHost: "time.invalid" }),
      ...options,
    });
    this.home.uplink = async (request) => {
      this.requests.push({ ...request, atMs: this.clock.nowMs(), path: new URL(request.url).pathname });
      return this.intercept(request, () => this.server.handle(request));
    };
  }

  /** Switches on, and waits for the first heartbeat. */
  async start() {
    this.board.powerOn();
    await this.clock.advanceUntil(() => this.events("uploaded").length > 0, MINUTE);
    return this;
  }

  /** Another firmware on the same flash. */
  reflash(options: RigOptions) {
    this.board.powerOff();
    this.board = this.#newBoard({ flash: this.board.flash, ...options });
    this.board.powerOn();
  }

  setRouter(isOn: boolean) {
    if (isOn) this.home.addRouter(ROUTER);
    else for (const router of this.home.routers) this.home.removeRouter(router);
  }

  type(line: string) {
    this.board.writeSerial(toUtf8(`${line}\n`));
  }

  command(command: ConsoleCommand["command"]) {
    this.type(JSON.stringify({ command }));
  }

  events<Name extends ConsoleEvent["event"]>(name: Name): Extract<ConsoleEvent, { event: Name }>[] {
    return this.lines.filter((line) => line.startsWith(`{"event":"${name}"`)).map((line) => JSON.parse(line));
  }

  status() {
    this.command("status");
    return JSON.parse(this.lines.at(-1) ?? "");
  }

  /** The requests that carried samples. */
  get uploads() {
    return this.requests.filter((request) => request.json?.includes("property_name"));
  }

  /** In order of time. */
  rows(property = "heartbeat") {
    return this.server.rows.filter((row) => row.property === property).sort((left, right) => left.timeS - right.timeS);
  }

  /** A sensor whose value is the true time of its reading, so that every row can be held against its date. */
  stopwatch(intervalS: number, property = "roomTemp", upload?: "fixed-interval") {
    return { property, intervalS, upload, read: () => (this.clock.nowMs() / 1000).toFixed(2) };
  }

  worstDateErrorS(property = "roomTemp") {
    return Math.max(...this.rows(property).map((row) => Math.abs(row.timeS - Number(row.value))));
  }

  datesOutsideWindows() {
    const windows = this.server.undated?.filter(({ property }) => property === "roomTemp") ?? [];
    return windows.filter(({ earliest, latest, value }) => Number(value) < earliest || Number(value) > latest);
  }

  #newBoard({ seed = 1, ...options }: RigOptions) {
    const { clock, home } = this;
    const board = new VirtualBoard({ clock, home, random: new SeededRandom(seed), hasLed: false, ...options });
    board.onSerialLine((line) => this.lines.push(line));
    return board;
  }
}

/** A rig, still switched off, whose board has a stopwatch sensor. */
export function rigWithStopwatch(intervalS: number, options: RigOptions = {}) {
  const sensors = [...(options.sensors ?? [])];
  const rig = new Rig({ ...options, sensors });
  sensors.push(rig.stopwatch(intervalS));
  return rig;
}

export function gaps(times: number[]) {
  return times.slice(1).map((time, index) => time - (times[index] as number));
}

export function counting(first: number, last: number) {
  return Array.from({ length: last - first + 1 }, (_, index) => String(first + index));
}

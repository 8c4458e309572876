import type { AdminClient } from "../../client/api/admin-client.js";
import { publicationOf, type UpdateKeyPair } from "../../flash-formats/signed-release.js";
import { STAND_IN_FAULTS, type StandInFault, standInImage } from "../../flash-formats/stand-in.js";
import type { RollOut } from "../../protocol/api/roll-outs.js";
import { DAY, type FaultCalendar, HOUR } from "./fault-calendar.js";
import type { FleetClock } from "./fleet-clock.js";
import type { FleetDevice } from "./fleet-device.js";
import type { FleetServer } from "./fleet-server.js";

const BAD_VERSION = "1.0.0-bad";
const GOOD_VERSION = "1.0.1-good";
/** Enough for a download of several pieces, which a fault can cut. */
const FILLER_BYTES = 12_000;
const FINISH_LIMIT_MS = 2 * DAY;

export interface FleetUpdatesOptions {
  readonly fleet: readonly FleetDevice[];
  readonly clock: FleetClock;
  readonly server: FleetServer;
  readonly keys: UpdateKeyPair;
  readonly calendar: FaultCalendar;
}

/**
 * Plays the lab. It publishes a faulty image a third of the way through the run, and a good one halfway. A device that
 * does not end up on the good one could not be mended without a visit.
 */
export class FleetUpdates {
  readonly #options: FleetUpdatesOptions;
  #release = 0;

  constructor(options: FleetUpdatesOptions) {
    this.#options = options;
  }

  start(): void {
    const { leftMs, random, counts } = this.#options.calendar;
    const fault = random.pick(STAND_IN_FAULTS);
    this.#atDesk(leftMs / 3, async (admin) => {
      counts.badUpdates++;
      await this.#publish(admin, BAD_VERSION, fault);
      this.#atDesk(leftMs / 6, (later) => this.#keepGoodOneRunning(later));
    });
  }

  /** Lets time pass until every device has confirmed the good image. Gives how many do not run it in the end. */
  async finish(): Promise<number> {
    for (let waitedMs = 0; waitedMs < FINISH_LIMIT_MS; waitedMs += HOUR) {
      const rollOut = await this.#goodRollOut(this.#options.server.adminAt(this.#options.clock.nowMs()));
      if (this.#isComplete(rollOut)) break;
      await this.#options.clock.advance(HOUR);
    }
    return this.#options.fleet.filter(({ observer }) => observer.firmware !== GOOD_VERSION).length;
  }

  /** An outage can stop a good roll-out too. Staff then publish it again. */
  async #keepGoodOneRunning(admin: AdminClient): Promise<void> {
    const rollOut = await this.#goodRollOut(admin);
    if (this.#isComplete(rollOut)) return;
    if (rollOut?.state !== "running" || rollOut.devices.some(({ state }) => state === "failed")) {
      this.#options.calendar.counts.goodUpdates++;
      await this.#publish(admin, GOOD_VERSION);
    }
    this.#atDesk(DAY / 2, (later) => this.#keepGoodOneRunning(later));
  }

  #isComplete(rollOut: RollOut | undefined): boolean {
    return rollOut?.devices.filter(({ state }) => state === "installed").length === this.#options.fleet.length;
  }

  async #goodRollOut(admin: AdminClient): Promise<RollOut | undefined> {
    const [newest] = (await admin.updateStatus()).roll_outs;
    return newest?.version === GOOD_VERSION ? newest : undefined;
  }

  async #publish(admin: AdminClient, version: string, fault?: StandInFault): Promise<void> {
    const app = standInImage({ version, fault, fillerBytes: FILLER_BYTES });
    await admin.publishUpdate(publicationOf(app, this.#options.keys, { release: ++this.#release }));
  }

  /** After that delay, or as soon after it as the server is up. */
  #atDesk(delayMs: number, work: (admin: AdminClient) => Promise<void>): void {
    const { clock, server } = this.#options;
    clock.schedule(Math.round(delayMs), () =>
      clock.inAllHomes(() => (server.isUp ? work(server.adminAt(clock.nowMs())) : this.#atDesk(HOUR, work))),
    );
  }
}

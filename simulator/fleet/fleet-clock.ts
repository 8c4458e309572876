import { VirtualClock } from "../virtual-clock.js";

/**
 * The time of the whole fleet. Homes have nothing to do with each other, so each has a clock of its own, and they catch
 * up with this one side by side. The server then gets their requests in batches, which is several times faster.
 */
export class FleetClock extends VirtualClock {
  readonly #homeClocks: VirtualClock[] = [];

  addHomeClock(): VirtualClock {
    const clock = new VirtualClock(this.nowMs());
    this.#homeClocks.push(clock);
    return clock;
  }

  override async advance(durationMs: number): Promise<void> {
    await super.advance(durationMs);
    await this.#catchUp();
  }

  /** For an event of this clock that touches every home. Time waits for it. */
  inAllHomes(action: () => unknown): void {
    this.hold(this.#catchUp().then(action));
  }

  async #catchUp(): Promise<void> {
    await Promise.all(this.#homeClocks.map((clock) => clock.advance(this.nowMs() - clock.nowMs())));
  }
}

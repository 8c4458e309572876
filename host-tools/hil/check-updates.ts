import type { AdminClient } from "../../client/api/admin-client.js";
import { concatBytes } from "../../protocol/bytes.js";
import type { UpdateEvent } from "../../protocol/update-event.js";
import type { LabRecord } from "../lab-record.js";
import { release } from "../update/release.js";
import type { WatchedBoard } from "./watched-board.js";

/** A download is hundreds of requests. */
const DEADLINES_PER_UPDATE = 10;
/** The board may confirm before this computer has reset it. */
const TRIES_TO_INTERRUPT = 3;

/** Sends a board that is online the app that it runs, over the air. Its two slots tell the copies apart. */
export class UpdateChecks {
  readonly #admin: AdminClient;
  readonly #lab: LabRecord;
  readonly #board: WatchedBoard;
  readonly #name: string;
  #app: Uint8Array;
  #release = 0;
  /** Flashing fills the first. */
  #slot = 0;

  constructor(
    { admin, lab }: { admin: AdminClient; lab: LabRecord },
    board: WatchedBoard,
    name: string,
    app: Uint8Array,
  ) {
    this.#admin = admin;
    this.#lab = lab;
    this.#board = board;
    this.#name = name;
    this.#app = app;
  }

  async update(): Promise<void> {
    await this.#whilePublished(() => this.#confirmation());
    const { slot } = await this.#afterReset();
    if (slot !== this.#slot)
      throw new Error("The board confirmed the new image, but a reset brought the old one back.");
  }

  async rollBack(): Promise<void> {
    for (let tries = 0; tries < TRIES_TO_INTERRUPT; tries++) {
      if (await this.#whilePublished(() => this.#interruptTrial())) return;
    }
    throw new Error("Each time, the board confirmed the new image before it could be reset.");
  }

  /** Gives false if the reset came too late. */
  async #interruptTrial(): Promise<boolean> {
    await this.#reaches("the new image to start", ({ slot }) => slot !== this.#slot);
    const { slot, phase } = await this.#afterReset();
    if (phase === "installed") {
      this.#slot = slot;
      return false;
    }
    if (slot !== this.#slot) throw new Error("After a reset, the bootloader started the unconfirmed image again.");
    await this.#confirmation();
    await this.#afterReset();
    return true;
  }

  async #confirmation(): Promise<void> {
    const { slot } = await this.#reaches("it to confirm the new image", ({ phase }) => phase === "installed");
    if (slot === this.#slot) throw new Error("The board says that it has updated, but it runs from the same slot.");
    this.#slot = slot;
  }

  async #whilePublished<Result>(work: () => Promise<Result>): Promise<Result> {
    // A server does not offer a device the image that it has installed, and a bootloader ignores what follows one.
    this.#app = concatBytes(this.#app, new Uint8Array(16).fill(0xff));
    const { rollOut } = await release(this.#admin, this.#lab, this.#app, { devices: [this.#name] }, () => {});
    this.#release = rollOut.release;
    try {
      const obstacle = rollOut.devices.find(({ state }) => state === "skipped");
      if (obstacle) throw new Error(`The board cannot take an update: ${obstacle.reason}.`);
      await this.#board.waitUntil("it to be online", ({ state }) => state === "online");
      this.#board.send("sample");
      this.#board.send("upload");
      return await work();
    } finally {
      await this.#admin.stopUpdate(rollOut.release);
    }
  }

  async #reaches(wanted: string, isIt: (event: UpdateEvent) => boolean): Promise<UpdateEvent> {
    // A trial that is a second try still names what ended the first.
    const isSetback = ({ phase, reason }: UpdateEvent): boolean => reason !== undefined && phase !== "trial";
    const isEnd = (event: UpdateEvent): boolean => event.release === this.#release && (isIt(event) || isSetback(event));
    const event = await this.#board.watchFor("update", wanted, isEnd, DEADLINES_PER_UPDATE);
    if (!isIt(event)) throw new Error(`The update failed: the board gives the reason "${event.reason}".`);
    return event;
  }

  async #afterReset(): Promise<UpdateEvent> {
    await this.#board.reset();
    return this.#board.next("update");
  }
}

import { setImmediate as nextTurn } from "node:timers/promises";
import type { FastifyBaseLogger } from "fastify";
import { connect, type MqttClient } from "mqtt";
import type { Property } from "../protocol/api/v1.js";
import { messageOf } from "../protocol/errors.js";
import type { Context } from "./context.js";
import { placeholders, slices } from "./database/sql.js";
import { stageOf } from "./store/device-rows.js";
import { healthRows } from "./store/fleet-health.js";
import type { MeasurementRow } from "./store/measurement-writer.js";
import { isoTime } from "./time.js";

const RECONNECT_MS = 1000;
const CLOCK_POLL_MS = 250;
const SWEEP_EVERY_S = 30;
const CLOSE_DEADLINE_MS = 1000;
/** With the next, what a slow broker may cost in memory before measurements are skipped. */
const MAX_WAITING_ROWS = 100_000;
const MAX_UNSENT_BYTES = 16 * 1024 * 1024;
const STATE_TOPICS = "twomes/+/+/state";

type Source = Pick<Context, "database" | "nowS" | "overdueAfterS">;

/** Tells a broker what was stored. Nothing waits for it, and nothing that goes wrong here reaches an upload. */
export class MqttPublisher {
  readonly #client: MqttClient;
  readonly #source: Source;
  readonly #log: FastifyBaseLogger;
  readonly #timer: NodeJS.Timeout;
  /** What the broker retains, by topic, as far as is known. Other server processes change it too. */
  readonly #states = new Map<string, string>();
  #work: Promise<void> = Promise.resolve();
  #waitingRows = 0;
  #sweptAtS = Number.NEGATIVE_INFINITY;

  constructor(url: string, source: Source, log: FastifyBaseLogger) {
    this.#source = source;
    this.#log = log;
    const options = {
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      queueQoSZero: false,
      resubscribe: false,
    };
    this.#client = connect(url, options);
    let lastFailure: string | undefined;
    this.#client.on("error", (error) => {
      if (error.message !== lastFailure) log.warn({ cause: error.message }, "cannot reach the MQTT broker");
      lastFailure = error.message;
    });
    this.#client.on("connect", () => {
      log.info("connected to the MQTT broker");
      lastFailure = undefined;
      this.#states.clear();
      // The retained states show which devices left a home while this server was not looking.
      this.#client.subscribe(STATE_TOPICS, () => {});
      this.#sweptAtS = Number.NEGATIVE_INFINITY;
    });
    this.#client.on("message", (topic, state) => this.#remember(topic, state.toString()));
    // The timer only looks at the clock that was handed in, which decides when a sweep is due.
    this.#timer = setInterval(() => this.#sweepIfDue(), CLOCK_POLL_MS);
  }

  publishStored(rows: MeasurementRow[]): void {
    if (!this.#client.connected || this.#waitingRows > MAX_WAITING_ROWS) return;
    this.#waitingRows += rows.length;
    this.#later(async () => {
      this.#waitingRows -= rows.length;
      await this.#publishRows(rows);
    });
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#work;
    const deadline = setTimeout(() => this.#client.stream.destroy(), CLOSE_DEADLINE_MS);
    await this.#client.endAsync(!this.#client.connected);
    clearTimeout(deadline);
  }

  #later(task: () => Promise<void>): void {
    this.#work = this.#work.then(task).catch((error) => this.#log.warn({ cause: messageOf(error) }, "not published"));
  }

  async #publishRows(rows: MeasurementRow[]): Promise<void> {
    await nextTurn();
    const { database } = this.#source;
    const properties = new Map((await database.all<Property>("SELECT * FROM property")).map((row) => [row.id, row]));
    for (const slice of slices(rows)) {
      const linkIds = [...new Set(slice.map(({ link_id }) => link_id))];
      const links = await database.all<{ id: number; pseudonym: number; name: string; unlinked_at: number | null }>(
        `SELECT link.id, pseudonym, name, unlinked_at FROM link JOIN account ON account.id = account_id
         JOIN device ON device.id = device_id WHERE link.id IN ${placeholders(linkIds.length)}`,
        linkIds,
      );
      for (const { id, pseudonym, name: device, unlinked_at } of links) {
        if (unlinked_at === null) this.#setState(stateTopic(pseudonym, device), "online");
        for (const { property_id, time, value } of slice.filter(({ link_id }) => link_id === id)) {
          const { name: property, unit } = properties.get(property_id) ?? {};
          const message = JSON.stringify({ pseudonym, device, property, time: isoTime(time), value, unit });
          this.#publish(`twomes/${pseudonym}/${device}/measurement/${property}`, message, false);
        }
      }
      await nextTurn();
    }
  }

  #sweepIfDue(): void {
    const { database, nowS, overdueAfterS } = this.#source;
    if (!this.#client.connected || Math.abs(nowS() - this.#sweptAtS) < SWEEP_EVERY_S) return;
    this.#sweptAtS = nowS();
    this.#later(async () => {
      const gone = new Set(this.#states.keys());
      for (const device of await healthRows(database)) {
        if (device.pseudonym === null || device.last_heard_at === null) continue;
        const topic = stateTopic(device.pseudonym, device.name);
        gone.delete(topic);
        this.#setState(topic, stageOf(device, nowS() - overdueAfterS) === "overdue" ? "overdue" : "online");
      }
      // An empty message makes the broker forget a retained one.
      for (const topic of gone) this.#setState(topic, "");
    });
  }

  #setState(topic: string, state: "online" | "overdue" | ""): void {
    if (this.#states.get(topic) !== state && this.#publish(topic, state, true)) this.#remember(topic, state);
  }

  #remember(topic: string, state: string): void {
    if (state) this.#states.set(topic, state);
    else this.#states.delete(topic);
  }

  #publish(topic: string, message: string, retain: boolean): boolean {
    const canSend = this.#client.connected && this.#client.stream.writableLength < MAX_UNSENT_BYTES;
    if (canSend) this.#client.publish(topic, message, { retain });
    return canSend;
  }
}

function stateTopic(pseudonym: number, device: string): string {
  return `twomes/${pseudonym}/${device}/state`;
}

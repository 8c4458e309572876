import { HEARTBEAT } from "../../../protocol/heartbeat.js";
import type { SampleVisitor } from "../journal/backlog.js";
import type { SampleTime, TimeWindow } from "../journal/dating.js";
import type { StoredSample } from "../journal/sector-reader.js";

export const MAX_BATCH_SAMPLES = 128;
/** About what a property's name and brackets take. */
const GROUP_LENGTH = 40;
const FIXED_GROUP_LENGTH = 105;
/** Bounds the time that one batch keeps the processor. */
const MAX_SAMPLES_PASSED_OVER = 600;

export type Route = "variable-interval" | "fixed-interval" | "undated";
/** A route, or one of the two reasons why a sample cannot be sent at all. */
export type BatchKind = Route | "undatable" | "unknown-property";

/** What the server and the way there will take. */
export interface BatchLimits {
  readonly maxSamples: number;
  readonly takesWindows: boolean;
  lacks(property: string): boolean;
}

/** One entry of `property_measurements`, without its closing brackets. */
interface Group {
  readonly property: string;
  readonly intervalS: number;
  nextUnixS: number;
  json: string;
}

/** Gathers the oldest pending sample and those of the same kind after it, straight into JSON. */
export class Batch implements SampleVisitor {
  /** Undefined while it is empty. */
  kind: BatchKind | undefined;
  /** Of the first sample. */
  property = "";
  sampleCount = 0;
  /** False if it holds a property that every device type need not have. */
  isOnlyHeartbeats = true;
  readonly #limits: BatchLimits;
  /** On XS this takes half the memory of an array, and is never copied to grow. */
  readonly #positions = new Float64Array(MAX_BATCH_SAMPLES);
  #groups: Group[] = [];
  #roomBytes: number;
  #passedOver = 0;

  /** The first sample is taken whatever the room. */
  constructor(limits: BatchLimits, roomBytes: number) {
    this.#limits = limits;
    this.#roomBytes = roomBytes;
  }

  get positions(): Float64Array {
    return this.#positions.subarray(0, this.sampleCount);
  }

  get takesWindows(): boolean {
    return this.#limits.takesWindows;
  }

  visit(sample: StoredSample, time: SampleTime): boolean {
    const kind = this.kindOf(sample, time);
    if (!this.kind) {
      this.kind = kind;
      this.property = sample.channel.property;
    }
    if (kind !== this.kind) return ++this.#passedOver < MAX_SAMPLES_PASSED_OVER;
    const isSent = time !== undefined && kind !== "unknown-property";
    if (this.sampleCount >= (isSent ? this.#limits.maxSamples : MAX_BATCH_SAMPLES)) return false;
    if (isSent && !this.add(sample, time)) return false;
    this.#positions[this.sampleCount++] = sample.position;
    this.isOnlyHeartbeats &&= sample.channel.property === HEARTBEAT;
    return true;
  }

  /** The entries of `property_measurements` between those two, in one copy. The batch lets go of its own. */
  takeJson(head: string, tail: string): string {
    const pieces = [head];
    for (const { json } of this.#groups) pieces.push(pieces.length > 1 ? "]}," : "", json);
    pieces.push("]}", tail);
    this.#groups = [];
    return pieces.join("");
  }

  private kindOf({ channel }: StoredSample, time: SampleTime): BatchKind {
    if (time === undefined) return "undatable";
    if (this.#limits.lacks(channel.property)) return "unknown-property";
    if (typeof time !== "number") return "undated";
    return channel.fixedIntervalS ? "fixed-interval" : "variable-interval";
  }

  /** Gives false if the sample does not fit. */
  private add({ channel, value, position }: StoredSample, time: number | TimeWindow): boolean {
    const { property } = channel;
    const unixS = typeof time === "number" ? time : 0;
    const intervalS = unixS && channel.fixedIntervalS;
    let entry = JSON.stringify(value);
    if (typeof time !== "number") {
      entry = `{"id":${position},"earliest":${time.earliestUnixS},"latest":${time.latestUnixS},"value":${entry}}`;
    } else if (!intervalS) entry = `{"timestamp":${time},"value":${entry}}`;
    // A gap or a clock correction ends a fixed-interval run, for the server would close it up.
    const group = this.#groups.find(
      (open) => open.property === property && open.intervalS === intervalS && (!intervalS || open.nextUnixS === unixS),
    );
    this.#roomBytes -= entry.length + (group ? 1 : property.length + (intervalS ? FIXED_GROUP_LENGTH : GROUP_LENGTH));
    if (this.sampleCount && this.#roomBytes < 0) return false;
    if (group) {
      group.json += `,${entry}`;
      group.nextUnixS += intervalS;
    } else {
      const run = intervalS ? `"timestamp":${unixS},"timestamp_type":"start","interval":${intervalS},` : "";
      const json = `{"property_name":${JSON.stringify(property)},${run}"measurements":[${entry}`;
      this.#groups.push({ property, intervalS, nextUnixS: unixS + intervalS, json });
    }
    return true;
  }
}

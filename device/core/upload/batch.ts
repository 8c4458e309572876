import { HEARTBEAT } from "../../../protocol/heartbeat.js";
import type { SampleVisitor } from "../journal/backlog.js";
import type { StoredSample } from "../journal/sector-reader.js";
import type { ApiSession } from "./api-session.js";

export const MAX_BATCH_SAMPLES = 128;
/** With the envelope, a request stays near 2 KB. */
const MAX_JSON_LENGTH = 1850;
/** About what a property's name and brackets take. */
const GROUP_LENGTH = 40;
const FIXED_GROUP_LENGTH = 105;
/** Bounds the time that one batch keeps the processor. */
const MAX_SAMPLES_PASSED_OVER = 600;

/** The two routes, and the two reasons why a sample cannot be sent at all. */
export type BatchKind = "variable-interval" | "fixed-interval" | "undatable" | "unknown-property";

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
  readonly positions: number[] = [];
  /** False if it holds a property that every device type need not have. */
  isOnlyHeartbeats = true;
  readonly #maxSamples: number;
  readonly #api: Pick<ApiSession, "lacks">;
  #groups: Group[] = [];
  #jsonLength = 0;
  #passedOver = 0;

  constructor(maxSamples: number, api: Pick<ApiSession, "lacks">) {
    this.#maxSamples = maxSamples;
    this.#api = api;
  }

  visit(sample: StoredSample, unixS: number | undefined): boolean {
    const kind = unixS === undefined ? "undatable" : this.kindOf(sample);
    if (!this.kind) {
      this.kind = kind;
      this.property = sample.channel.property;
    }
    if (kind !== this.kind) return ++this.#passedOver < MAX_SAMPLES_PASSED_OVER;
    const isSent = unixS !== undefined && kind !== "unknown-property";
    if (
      this.positions.length >= (isSent ? this.#maxSamples : MAX_BATCH_SAMPLES) ||
      (isSent && !this.add(sample, unixS))
    ) {
      return false;
    }
    this.positions.push(sample.position);
    this.isOnlyHeartbeats &&= sample.channel.property === HEARTBEAT;
    return true;
  }

  /** The entries of `property_measurements`. The batch lets go of them, for TLS needs the memory. */
  takeJson(): string {
    const groups = this.#groups;
    this.#groups = [];
    return groups.map((group) => `${group.json}]}`).join(",");
  }

  private kindOf({ channel }: StoredSample): BatchKind {
    if (this.#api.lacks(channel.property)) return "unknown-property";
    return channel.fixedIntervalS ? "fixed-interval" : "variable-interval";
  }

  /** Gives false if the sample does not fit. */
  private add({ channel, value }: StoredSample, unixS: number): boolean {
    const { property, fixedIntervalS: intervalS } = channel;
    const entry = intervalS ? JSON.stringify(value) : `{"timestamp":${unixS},"value":${JSON.stringify(value)}}`;
    // A gap or a clock correction ends a fixed-interval run, for the server would close it up.
    const group = this.#groups.find(
      (open) => open.property === property && open.intervalS === intervalS && (!intervalS || open.nextUnixS === unixS),
    );
    this.#jsonLength += entry.length + (group ? 1 : property.length + (intervalS ? FIXED_GROUP_LENGTH : GROUP_LENGTH));
    if (this.positions.length && this.#jsonLength > MAX_JSON_LENGTH) return false;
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

import type { FailureKind } from "../../../protocol/api/device-report.js";
import { HEARTBEAT } from "../../../protocol/heartbeat.js";
import type { Identity } from "../../../protocol/identity.js";
import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, Closeable, HttpAnswer, HttpFailure, HttpRequest } from "../board.js";
import { failureKindOf, TIMED_OUT } from "../connection-failure.js";
import { parseHttpDate } from "../time/http-date.js";
import type { Uptime } from "../time/uptime.js";
import type { WallClock } from "../time/wall-clock.js";
import {
  acknowledgementIn,
  isApiRefusal,
  propertiesIn,
  refusedPropertiesIn,
  retryAfterMsIn,
  sessionTokenIn,
} from "./answers.js";
import type { Batch, Route } from "./batch.js";
import type { Ladder, Remedy } from "./ladder.js";
import type { Reporter } from "./reporter.js";

const DEADLINE_MS = 60_000;
const MAX_ANSWER_BYTES = 512;
const MAX_DEVICE_ANSWER_BYTES = 3072;
/** What a body holds besides its samples and the reporter's fields. */
const ENVELOPE_BYTES = 54;
/** Kept free of the reporter's fields. */
const ONE_SAMPLE_BYTES = 140;
/** A wrong clock fails every TLS handshake, so now and then a request that keeps failing is made without it. */
const DISTRUST_CLOCK_EVERY = 4;

export interface Failure {
  /**
   * `signed-out`: the session token is dead. `unlinked`: the device is in no home. `refused`: the API does not take
   * this body. `too-large`: something on the way does not. `no-route`: the API lacks this route.
   * `clock`: its time cannot be used yet. `swallowed`: no answer came, and the next request will be smaller.
   * `unanswered` and `other`: it may work later.
   */
  readonly cause:
    | "signed-out"
    | "unlinked"
    | "refused"
    | "too-large"
    | "no-route"
    | "clock"
    | "swallowed"
    | "unanswered"
    | "other";
  readonly message: string;
  readonly retryAfterMs: number;
}

/** Called with nothing if the request worked. */
export type Done = (failure?: Failure) => void;

export interface SessionParts {
  readonly board: Board;
  readonly uptime: Uptime;
  readonly clock: WallClock;
  readonly ladder: Ladder;
  readonly reporter: Reporter;
  /** Follows the request's own `done`. */
  onRequestEnded(hasReachedServer: boolean, remedy?: Remedy): void;
}

/** The device's side of the API: one request at a time, each with a deadline, and the session token. */
export class ApiSession {
  /** The names that the device's type has, each in quotes, if they have been fetched and could be read. */
  properties: string | undefined;
  /** No samples have been accepted since the last activation. */
  isTokenUntried = false;
  readonly #parts: SessionParts;
  readonly #identity: Identity;
  /** The names that the server has refused in this attempt, each in single quotes. */
  #refusedProperties = "";
  /** The reporter's, for the next upload. */
  #fields = "";
  #hasReported = false;
  #token: string | undefined;
  #request: Closeable | undefined;
  #deadline: Closeable | undefined;
  #unanswered = 0;

  constructor(parts: SessionParts, identity: Identity) {
    this.#parts = parts;
    this.#identity = identity;
    this.#token = parts.board.nvs.getString(NvsKey.sessionToken) || undefined;
  }

  get isActivated(): boolean {
    return this.#token !== undefined;
  }

  /** At the start of an upload, and after each failure. */
  startAttempt(): void {
    this.#refusedProperties = "";
    this.#hasReported = false;
  }

  /** Without word to the contrary, every property is tried. */
  lacks(property: string): boolean {
    if (property === HEARTBEAT) return false;
    return this.properties?.includes(`"${property}"`) === false || this.#refusedProperties.includes(`'${property}'`);
  }

  addressOf(path: string): Pick<HttpRequest, "url" | "bearerToken" | "certificateDate"> {
    return {
      url: this.#identity.apiUrl + path,
      bearerToken: this.#token,
      certificateDate: this.#parts.clock.certificateDate(false),
    };
  }

  forgetToken(): void {
    this.#token = undefined;
    this.#parts.board.nvs.delete(NvsKey.sessionToken);
  }

  /** The request's `done` is not called. */
  abandon(): void {
    this.#request?.close();
    this.#deadline?.close();
    this.#request = this.#deadline = undefined;
  }

  activate(done: Done): void {
    const json = JSON.stringify({ activation_token: this.#identity.activationToken });
    this.send("/device/activate", json, done, (answer, roundTripMs) => {
      const token = sessionTokenIn(answer);
      // A device may wait days to be linked, and its samples should not wait that long for a date.
      const isFromApi = token !== undefined || isApiRefusal(answer);
      if (isFromApi) this.#parts.clock.hearDateHeader(parseHttpDate(answer.dateHeader), roundTripMs);
      if (token === undefined) return false;
      this.#parts.board.nvs.setString(NvsKey.sessionToken, token);
      this.#token = token;
      this.isTokenUntried = true;
      return true;
    });
  }

  /** An answer that cannot be read leaves the properties unknown, and the server to refuse what it does not take. */
  fetchProperties(done: Done): void {
    this.properties = undefined;
    this.send("/device", undefined, done, (answer) => {
      this.properties = propertiesIn(answer);
      const cause = causeOf(answer);
      const isPassing = answer.status === 429 || answer.status > 501 || this.retryAfterMs(answer) > 0;
      return cause !== "signed-out" && cause !== "unlinked" && !isPassing;
    });
  }

  /** Call it just before `upload`. Gives the room that is left for samples, in bytes. */
  prepareUpload(keptBytes = ONE_SAMPLE_BYTES): number {
    const { ladder, reporter } = this.#parts;
    const roomBytes = ladder.size.maxBodyBytes - ENVELOPE_BYTES;
    // Where requests must be small, one report for the whole upload will do.
    const isLeftOut = keptBytes > 0 && ladder.size.isReduced && this.#hasReported;
    this.#fields = reporter.toJsonFields(isLeftOut ? 0 : roomBytes - keptBytes);
    return roomBytes - this.#fields.length;
  }

  upload(route: Route, batch: Batch | undefined, done: Done): void {
    const { clock, reporter } = this.#parts;
    const samples = batch?.sampleCount ?? 0;
    const head = `{"upload_time":${clock.nowUnixS()},"property_measurements":[`;
    const tail = `]${this.#fields}}`;
    const json = batch ? batch.takeJson(head, tail) : head + tail;
    this.send(`/device/measurements/${route}`, json, done, (answer, roundTripMs) => {
      this.#refusedProperties = (refusedPropertiesIn(answer) + this.#refusedProperties).slice(0, MAX_ANSWER_BYTES);
      const serverUnixMs = acknowledgementIn(answer, samples);
      if (serverUnixMs === undefined) return false;
      this.isTokenUntried &&= !samples;
      this.#hasReported = true;
      clock.hearServer(serverUnixMs, roundTripMs);
      reporter.onAcknowledged(this.#fields, answer.body, samples);
      return true;
    });
  }

  /** Every version of the server accepts it, and answers with its time. */
  uploadNothing(done: Done): void {
    this.prepareUpload(0);
    this.upload("variable-interval", undefined, done);
  }

  private send(
    path: string,
    json: string | undefined,
    done: Done,
    accept: (answer: HttpAnswer, roundTripMs: number) => boolean,
  ): void {
    const { board, uptime, clock, ladder, reporter } = this.#parts;
    const sentAtMs = uptime.nowMs();
    const bodyBytes = json?.length ?? 0;
    const distrustsClock = this.#unanswered % DISTRUST_CLOCK_EVERY === DISTRUST_CLOCK_EVERY - 1;
    const finish = (result: HttpAnswer | HttpFailure): void => {
      this.abandon();
      let failure: Failure | undefined;
      let remedy: Remedy | undefined;
      if (typeof result === "string") {
        this.#unanswered++;
        const { maxBodyBytes } = ladder.size;
        remedy = ladder.onUnanswered(result, bodyBytes);
        const isSmaller = ladder.size.maxBodyBytes < Math.min(maxBodyBytes, bodyBytes);
        failure = { cause: isSmaller ? "swallowed" : "unanswered", message: `${path}: ${result}`, retryAfterMs: 0 };
      } else {
        if (!distrustsClock || clock.isConfirmed) this.#unanswered = 0;
        ladder.onAnswered(bodyBytes);
        if (!accept(result, uptime.nowMs() - sentAtMs)) failure = this.failureOf(path, result);
      }
      if (failure && failure.cause !== "no-route") reporter.failure = kindOf(result);
      done(failure);
      this.#parts.onRequestEnded(!failure || (typeof result !== "string" && isApiRefusal(result)), remedy);
    };
    this.#deadline = uptime.after(DEADLINE_MS, () => finish(TIMED_OUT));
    this.#request = board.internet.request(
      {
        method: json === undefined ? "GET" : "POST",
        url: this.#identity.apiUrl + path,
        bearerToken: this.#token,
        json,
        maxAnswerBytes: json === undefined ? MAX_DEVICE_ANSWER_BYTES : MAX_ANSWER_BYTES,
        looksUpAnew: ladder.looksUpAnew,
        certificateDate: clock.certificateDate(distrustsClock),
      },
      finish,
    );
  }

  /** The body stays out of the message: it may hold a token. */
  private failureOf(path: string, answer: HttpAnswer): Failure {
    const cause = causeOf(answer);
    let message = `${path}: status ${answer.status}`;
    if (cause === "unlinked") message += ", not linked to a home yet";
    else if (answer.status < 400) message += ", but not from the API; is there a captive portal?";
    else if (answer.status === 404 && isApiRefusal(answer)) message += ", is this device registered?";
    return { cause, message, retryAfterMs: this.retryAfterMs(answer) };
  }

  private retryAfterMs(answer: HttpAnswer): number {
    return retryAfterMsIn(answer, this.#parts.clock.nowUnixS() * 1000);
  }
}

function kindOf(result: HttpAnswer | HttpFailure): FailureKind {
  if (typeof result === "string") return failureKindOf(result);
  return result.status < 400 || result.status === 511 ? "portal" : "server";
}

function causeOf(answer: HttpAnswer): Failure["cause"] {
  if (answer.status === 401) return "signed-out";
  if (answer.status === 413) return "too-large";
  if (!isApiRefusal(answer)) return "other";
  if (answer.status === 403) return "unlinked";
  if (answer.status === 404 || answer.status === 405) return "no-route";
  return answer.status === 400 || answer.status === 422 ? "refused" : "other";
}

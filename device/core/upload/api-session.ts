import type { FailureKind } from "../../../protocol/api/device-report.js";
import { HEARTBEAT } from "../../../protocol/heartbeat.js";
import type { Identity } from "../../../protocol/identity.js";
import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, Closeable, HttpAnswer, HttpFailure, HttpRequest } from "../board.js";
import { failureKindOf } from "../connection-failure.js";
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
import type { Reporter } from "./reporter.js";

const DEADLINE_MS = 60_000;
const TIMEOUT = "no answer in time";
const MAX_ANSWER_BYTES = 512;
const MAX_DEVICE_ANSWER_BYTES = 3072;
/** A wrong clock fails every TLS handshake, so now and then a request that keeps failing is made without it. */
const DISTRUST_CLOCK_EVERY = 4;

export interface Failure {
  /**
   * `signed-out`: the session token is dead. `unlinked`: the device is in no home. `refused`: the API does not take
   * this body. `too-large`: something on the way does not. `other`: it may work later.
   */
  readonly cause: "signed-out" | "unlinked" | "refused" | "too-large" | "other";
  readonly message: string;
  readonly retryAfterMs: number;
}

/** Called with nothing if the request worked. */
export type Done = (failure?: Failure) => void;

/** The device's side of the API: one request at a time, each with a deadline, and the session token. */
export class ApiSession {
  /** The names that the device's type has, each in quotes, if they have been fetched and could be read. */
  properties: string | undefined;
  /** The names that the server has refused in this upload, each in single quotes. */
  refusedProperties = "";
  readonly #board: Board;
  readonly #identity: Identity;
  readonly #uptime: Uptime;
  readonly #clock: WallClock;
  readonly #reporter: Reporter;
  #token: string | undefined;
  #request: Closeable | undefined;
  #deadline: Closeable | undefined;
  #unanswered = 0;

  constructor(board: Board, identity: Identity, uptime: Uptime, clock: WallClock, reporter: Reporter) {
    this.#reporter = reporter;
    this.#board = board;
    this.#identity = identity;
    this.#uptime = uptime;
    this.#clock = clock;
    this.#token = board.nvs.getString(NvsKey.sessionToken) || undefined;
  }

  get isActivated(): boolean {
    return this.#token !== undefined;
  }

  get isBusy(): boolean {
    return this.#request !== undefined;
  }

  /** Without word to the contrary, every property is tried. */
  lacks(property: string): boolean {
    if (property === HEARTBEAT) return false;
    return this.properties?.includes(`"${property}"`) === false || this.refusedProperties.includes(`'${property}'`);
  }

  addressOf(path: string): Pick<HttpRequest, "url" | "bearerToken" | "certificateDate"> {
    return {
      url: this.#identity.apiUrl + path,
      bearerToken: this.#token,
      certificateDate: this.#clock.certificateDate(false),
    };
  }

  /** Keeps the connection for another's request, which `abandon` closes. */
  lend(request: Closeable | undefined): void {
    this.#request = request;
  }

  forgetToken(): void {
    this.#token = undefined;
    this.#board.nvs.delete(NvsKey.sessionToken);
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
      if (token === undefined) return false;
      this.#board.nvs.setString(NvsKey.sessionToken, token);
      this.#token = token;
      this.#clock.hearDateHeader(parseHttpDate(answer.dateHeader), roundTripMs);
      return true;
    });
  }

  /** An answer that cannot be read leaves the properties unknown, and the server to refuse what it does not take. */
  fetchProperties(done: Done): void {
    this.send("/device", undefined, done, (answer) => {
      this.properties = propertiesIn(answer);
      const cause = causeOf(answer);
      const isPassing = answer.status === 429 || answer.status > 501 || this.retryAfterMs(answer) > 0;
      return cause !== "signed-out" && cause !== "unlinked" && !isPassing;
    });
  }

  /** `fields` are the body's keys after `upload_time`. */
  upload(route: string, fields: string, samples: number, done: Done): void {
    const json = `{"upload_time":${this.#clock.nowUnixS()},${fields}${this.#reporter.toJsonFields()}}`;
    this.send(`/device/measurements/${route}`, json, done, (answer, roundTripMs) => {
      this.refusedProperties = (refusedPropertiesIn(answer) + this.refusedProperties).slice(0, MAX_ANSWER_BYTES);
      const serverUnixMs = acknowledgementIn(answer, samples);
      if (serverUnixMs === undefined) return false;
      this.#clock.hearServer(serverUnixMs, roundTripMs);
      this.#reporter.onAcknowledged(answer.body, samples);
      return true;
    });
  }

  /** Every version of the server accepts it, and answers with its time. */
  uploadNothing(done: Done): void {
    this.upload("variable-interval", '"property_measurements":[]', 0, done);
  }

  private send(
    path: string,
    json: string | undefined,
    done: Done,
    accept: (answer: HttpAnswer, roundTripMs: number) => boolean,
  ): void {
    const sentAtMs = this.#uptime.nowMs();
    const distrustsClock = this.#unanswered % DISTRUST_CLOCK_EVERY === DISTRUST_CLOCK_EVERY - 1;
    const finish = (result: HttpAnswer | HttpFailure): void => {
      this.abandon();
      if (typeof result === "string") this.#unanswered++;
      else if (!distrustsClock || this.#clock.isConfirmed) this.#unanswered = 0;
      if (typeof result !== "string" && accept(result, this.#uptime.nowMs() - sentAtMs)) {
        done();
        return;
      }
      this.#reporter.failure = kindOf(result);
      done(
        typeof result === "string"
          ? { cause: "other", message: `${path}: ${result}`, retryAfterMs: 0 }
          : this.failureOf(path, result),
      );
    };
    this.#deadline = this.#uptime.after(DEADLINE_MS, () => finish(TIMEOUT));
    this.#request = this.#board.internet.request(
      {
        method: json === undefined ? "GET" : "POST",
        url: this.#identity.apiUrl + path,
        bearerToken: this.#token,
        json,
        maxAnswerBytes: json === undefined ? MAX_DEVICE_ANSWER_BYTES : MAX_ANSWER_BYTES,
        certificateDate: this.#clock.certificateDate(distrustsClock),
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
    return retryAfterMsIn(answer, this.#clock.nowUnixS() * 1000);
  }
}

function kindOf(result: HttpAnswer | HttpFailure): FailureKind {
  if (typeof result === "string") return result === TIMEOUT ? "timeout" : failureKindOf(result);
  return result.status < 400 || result.status === 511 ? "portal" : "server";
}

function causeOf(answer: HttpAnswer): Failure["cause"] {
  if (answer.status === 401) return "signed-out";
  if (answer.status === 413) return "too-large";
  if (!isApiRefusal(answer)) return "other";
  if (answer.status === 403) return "unlinked";
  return answer.status === 400 || answer.status === 422 ? "refused" : "other";
}

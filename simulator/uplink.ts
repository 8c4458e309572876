import { request as httpRequest, type IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../device/core/board.js";
import { failureOfError, shakeHandsAsDevice } from "./tls/connect.js";

const REAL_TIMEOUT_MS = 30_000;
const HTTPS_PORT = 443;

export interface UplinkRequest extends HttpRequest {
  /** The board's `root_cert`. */
  readonly extraRoot?: Uint8Array;
}

/** The way from a home's router to a server. Undefined is silence: the board never hears anything. */
export type Uplink = (request: UplinkRequest) => Promise<HttpAnswer | HttpFailure | undefined>;

/** Sends the request to the server that it names. Certificates are judged by the device's roots, rules and date. */
export const realUplink: Uplink = async (request) => {
  let secureSocket: Socket | undefined;
  try {
    const url = new URL(request.url);
    if (url.protocol === "https:") {
      const expected = { host: url.hostname, date: request.certificateDate, extraRoot: request.extraRoot };
      const { socket, refusal } = await shakeHandsAsDevice(Number(url.port || HTTPS_PORT), expected, REAL_TIMEOUT_MS);
      secureSocket = socket;
      if (refusal) return refusal;
    }
    const answer = await send(url, request, secureSocket);
    const bytes = Buffer.concat(await answer.toArray()).subarray(0, request.maxAnswerBytes);
    return {
      status: answer.statusCode ?? 0,
      ...bodyOf(bytes, request.rangeStart),
      dateHeader: answer.headers.date,
      retryAfterHeader: answer.headers["retry-after"],
    };
  } catch (error) {
    return failureOfError(error);
  } finally {
    secureSocket?.destroy();
  }
};

function send(url: URL, request: HttpRequest, secureSocket: Socket | undefined): Promise<IncomingMessage> {
  const { method, bearerToken, json, maxAnswerBytes, rangeStart } = request;
  const headers = {
    host: url.host,
    ...(bearerToken !== undefined && { authorization: `Bearer ${bearerToken}` }),
    ...(json !== undefined && { "content-type": "application/json" }),
    ...(rangeStart !== undefined && { range: `bytes=${rangeStart}-${rangeStart + maxAnswerBytes - 1}` }),
  };
  const options = { method, headers, timeout: REAL_TIMEOUT_MS };
  return new Promise((resolve, reject) => {
    const outgoing = secureSocket
      ? httpRequest({ ...options, path: url.pathname + url.search, createConnection: () => secureSocket }, resolve)
      : httpRequest(url, options, resolve);
    outgoing.on("error", reject).on("timeout", () => outgoing.destroy(new Error("timed out")));
    outgoing.end(json);
  });
}

/** The part of an answer that depends on whether the request had a range. */
export function bodyOf(bytes: Buffer, rangeStart: number | undefined): Pick<HttpAnswer, "body" | "bytes"> {
  return rangeStart === undefined ? { body: bytes.toString() } : { body: "", bytes: new Uint8Array(bytes) };
}

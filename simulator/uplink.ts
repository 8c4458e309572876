import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../device/core/board.js";

const REAL_TIMEOUT_MS = 30_000;

/** The way from a home's router to a server. Undefined is silence: the board never hears anything. */
export type Uplink = (request: HttpRequest) => Promise<HttpAnswer | HttpFailure | undefined>;

/** Sends the request to the server that it names. Node judges certificates, by the real date. */
export const realUplink: Uplink = ({ method, url, bearerToken, json, maxAnswerBytes, rangeStart }) =>
  new Promise((resolve) => {
    const headers = {
      ...(bearerToken !== undefined && { authorization: `Bearer ${bearerToken}` }),
      ...(json !== undefined && { "content-type": "application/json" }),
      ...(rangeStart !== undefined && { range: `bytes=${rangeStart}-${rangeStart + maxAnswerBytes - 1}` }),
    };
    const fail = (error: Error): void => resolve(error.message);
    const send = url.startsWith("https:") ? httpsRequest : httpRequest;
    const outgoing = send(url, { method, headers, timeout: REAL_TIMEOUT_MS }, (answer) => {
      const chunks: Buffer[] = [];
      answer.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", fail);
      answer.on("end", () =>
        resolve({
          status: answer.statusCode ?? 0,
          ...bodyOf(Buffer.concat(chunks).subarray(0, maxAnswerBytes), rangeStart),
          dateHeader: answer.headers.date,
          retryAfterHeader: answer.headers["retry-after"],
        }),
      );
    });
    outgoing.on("error", fail).on("timeout", () => outgoing.destroy(new Error("timed out")));
    outgoing.end(json);
  });

/** The part of an answer that depends on whether the request had a range. */
export function bodyOf(bytes: Buffer, rangeStart: number | undefined): Pick<HttpAnswer, "body" | "bytes"> {
  return rangeStart === undefined ? { body: bytes.toString() } : { body: "", bytes: new Uint8Array(bytes) };
}

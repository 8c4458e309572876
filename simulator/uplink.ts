import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../device/core/board.js";

const REAL_TIMEOUT_MS = 30_000;

/** The way from a home's router to a server. Undefined is silence: the board never hears anything. */
export type Uplink = (request: HttpRequest) => Promise<HttpAnswer | HttpFailure | undefined>;

/** Sends the request to the server that it names. Node judges certificates, by the real date. */
export const realUplink: Uplink = ({ method, url, bearerToken, json, maxAnswerBytes }) =>
  new Promise((resolve) => {
    const headers = {
      ...(bearerToken !== undefined && { authorization: `Bearer ${bearerToken}` }),
      ...(json !== undefined && { "content-type": "application/json" }),
    };
    const fail = (error: Error): void => resolve(error.message);
    const send = url.startsWith("https:") ? httpsRequest : httpRequest;
    const outgoing = send(url, { method, headers, timeout: REAL_TIMEOUT_MS }, (answer) => {
      const chunks: Buffer[] = [];
      answer.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", fail);
      answer.on("end", () =>
        resolve({
          status: answer.statusCode ?? 0,
          body: Buffer.concat(chunks).toString("utf8", 0, maxAnswerBytes),
          dateHeader: answer.headers.date,
          retryAfterHeader: answer.headers["retry-after"],
        }),
      );
    });
    outgoing.on("error", fail).on("timeout", () => outgoing.destroy(new Error("timed out")));
    outgoing.end(json);
  });

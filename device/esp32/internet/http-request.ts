import type { HttpRequest } from "../../core/board.js";
import { type Endpoint, parseEndpoint } from "./endpoint.js";

export interface Target extends Endpoint {
  readonly isSecure: boolean;
  /** Scheme, host and port, as written. */
  readonly origin: string;
  readonly authority: string;
  readonly path: string;
}

export function parseUrl(url: string): Target | undefined {
  const [scheme = "", gap, authority = ""] = url.split("/", 3);
  const isSecure = scheme.toLowerCase() === "https:";
  const endpoint = parseEndpoint(authority, isSecure ? 443 : 80);
  if (!endpoint || gap !== "" || !(isSecure || scheme.toLowerCase() === "http:")) return undefined;
  const origin = `${scheme}//${authority}`;
  return { ...endpoint, isSecure, origin, authority, path: url.slice(origin.length) || "/" };
}

/**
 * Gives the head and the body, apart, as joining them would copy the body.
 * Gives undefined if the URL or the token would break out of its line.
 */
export function encodeRequest(request: HttpRequest, target: Target): Uint8Array[] | undefined {
  const { method, url, bearerToken, json, rangeStart, maxAnswerBytes } = request;
  const fields = url + (bearerToken ?? "");
  if (fields.includes("\r") || fields.includes("\n") || url.includes(" ")) return undefined;
  const body = ArrayBuffer.fromString(json ?? "");
  let head = `${method} ${target.path} HTTP/1.1\r\nHost: ${target.authority}\r\nUser-Agent: twomes\r\n`;
  if (bearerToken !== undefined) head += `Authorization: Bearer ${bearerToken}\r\n`;
  if (rangeStart !== undefined) head += `Range: bytes=${rangeStart}-${rangeStart + maxAnswerBytes - 1}\r\n`;
  if (json !== undefined) head += "Content-Type: application/json\r\n";
  if (method === "POST") head += `Content-Length: ${body.byteLength}\r\n`;
  return [new Uint8Array(ArrayBuffer.fromString(`${head}\r\n`)), new Uint8Array(body)];
}

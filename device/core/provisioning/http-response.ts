import { concatBytes, toUtf8 } from "../../../protocol/bytes.js";

/** Each line of `headers` brings its own line end. */
export function httpResponse(status: string, headers: string, ...body: Uint8Array[]): Uint8Array {
  const length = body.reduce((sum, part) => sum + part.length, 0);
  return concatBytes(toUtf8(`HTTP/1.1 ${status}\r\n${headers}Content-Length: ${length}\r\n\r\n`), ...body);
}

import type { Closeable } from "./board.js";

/** The date to judge certificates by. */
export interface CertificateDate {
  readonly unixS: number;
  /** Today may be later: a certificate that starts after `unixS` passes, one that had ended by then does not. */
  readonly isLowerBound: boolean;
}

export interface HttpRequest {
  readonly method: "GET" | "POST";
  /** `http` or `https`. Redirects are not followed. */
  readonly url: string;
  readonly bearerToken?: string;
  readonly json?: string;
  /** A longer body is cut off here. */
  readonly maxAnswerBytes: number;
  /** Asks for `maxAnswerBytes` bytes from this offset. A server that heeds it answers 206. */
  readonly rangeStart?: number;
  /** Takes a new connection, and asks the router for the server's address even if that is remembered. */
  readonly looksUpAnew?: boolean;
  readonly certificateDate: CertificateDate;
}

export interface HttpAnswer {
  readonly status: number;
  /** Empty in the answer to a request with `rangeStart`, which has `bytes`. */
  readonly body: string;
  readonly bytes?: Uint8Array;
  readonly dateHeader: string | undefined;
  readonly retryAfterHeader: string | undefined;
}

/** A few words on why no answer came, for the console. `failureKindOf` sorts them. */
export type HttpFailure = string;

export interface Internet {
  /** One request at a time; those that follow within a second share a connection. Closing abandons it. */
  request(request: HttpRequest, done: (result: HttpAnswer | HttpFailure) => void): Closeable;
  /** Asks an SNTP server, and gives undefined on failure. */
  askTime(host: string, done: (unixMs: number | undefined) => void): Closeable;
}

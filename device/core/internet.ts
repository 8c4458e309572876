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
  readonly certificateDate: CertificateDate;
}

export interface HttpAnswer {
  readonly status: number;
  readonly body: string;
  readonly dateHeader: string | undefined;
  readonly retryAfterHeader: string | undefined;
}

/** A few words on why no answer came, for the console. */
export type HttpFailure = string;

export interface Internet {
  /** One request at a time. Closing abandons it. */
  request(request: HttpRequest, done: (result: HttpAnswer | HttpFailure) => void): Closeable;
  /** Asks an SNTP server, and gives undefined on failure. */
  askTime(host: string, done: (unixMs: number | undefined) => void): Closeable;
}

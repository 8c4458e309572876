import { TwomesError } from "../../protocol/errors.js";

export type ApiErrorCode =
  /** No answer came: the network, the address or the server is down. */
  | "unreachable"
  /** Something answered that is not a Twomes server, such as a captive portal. */
  | "not-twomes"
  | "unauthorized"
  | "not-found"
  | "invalid"
  | "refused"
  | "rate-limited"
  | "unavailable";

export interface ApiAnswer {
  readonly status: number;
  /** The server's own words. */
  readonly detail: string;
  readonly body: unknown;
  readonly retryAfterS: number | undefined;
}

export class ApiError extends TwomesError<ApiErrorCode> {
  /** Undefined, like `detail`, when no answer came. */
  readonly status: number | undefined;
  readonly detail: string | undefined;
  readonly body: unknown;
  readonly retryAfterS: number | undefined;

  constructor(code: ApiErrorCode, message: string, options: ErrorOptions & { answer?: ApiAnswer } = {}) {
    super(code, message, options);
    this.status = options.answer?.status;
    this.detail = options.answer?.detail;
    this.body = options.answer?.body;
    this.retryAfterS = options.answer?.retryAfterS;
  }

  /** Whether the same request may succeed later. */
  get isTemporary(): boolean {
    return ["unreachable", "not-twomes", "rate-limited", "unavailable"].includes(this.code);
  }
}

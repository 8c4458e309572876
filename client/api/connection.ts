import { FRAMES_TYPE, type LeftOut } from "../../protocol/api/export.js";
import type { FieldError, Refusal } from "../../protocol/api/v1.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";
import { ApiError, type ApiErrorCode } from "./api-error.js";
import { unframe } from "./frames.js";

const DEFAULT_TIMEOUT_MS = 30_000;

const CODE_BY_STATUS: Record<number, ApiErrorCode> = {
  401: "unauthorized",
  404: "not-found",
  413: "invalid",
  422: "invalid",
  429: "rate-limited",
};

/** Node's codes for a certificate that leads to no root it knows. */
const UNKNOWN_ROOT = /SELF_SIGNED_CERT|UNABLE_TO_VERIFY_LEAF_SIGNATURE|UNABLE_TO_GET_ISSUER_CERT/;
/** What OpenSSL makes of an answer in plain HTTP. */
const NOT_TLS = /ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)/;

export interface ConnectionOptions {
  fetch?: typeof fetch;
  /** How long to wait for an answer. */
  timeoutMs?: number;
  /** Follows the server's words in the message of an `unauthorized` error. */
  tokenAdvice?: string;
}

export interface ApiRequest {
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  token?: string | undefined;
  query?: object;
  body?: object;
  /** For work that takes longer the more data there is. */
  timeoutMs?: number;
}

/** Sends requests to one server, and turns every failure into an `ApiError`. */
export class Connection {
  /** Without a trailing slash. */
  readonly url: string;
  readonly #options: ConnectionOptions;

  constructor(url: string, options: ConnectionOptions) {
    this.url = url.trim().replace(/\/+$/, "");
    this.#options = options;
    if (!/^https?:\/\/[^\s/?#@]+(\/[^\s?#]*)?$/i.test(this.url)) {
      throw new TwomesError(
        "bad-url",
        `"${url}" is not a server's address. Write it as https://host or http://host:port.`,
      );
    }
  }

  json<Answer>(request: ApiRequest): Promise<Answer> {
    return this.#exchange(request, async (response) => {
      const answer = parseJson(await response.text());
      if (typeof answer !== "object" || answer === null) throw this.#notTwomes(response);
      return answer as Answer;
    });
  }

  /**
   * The deadline ends where the body begins, as a download may take any time. The stream fails if it is cut short, and
   * else `onProven` is called before it ends. A server of the first release proves nothing.
   */
  download(request: ApiRequest, onProven?: (leftOut: LeftOut) => void): Promise<ReadableStream<Uint8Array>> {
    const read = async (response: Response): Promise<ReadableStream<Uint8Array>> => {
      const type = response.headers.get("content-type");
      if (type?.startsWith("text/html") || !response.body) throw this.#notTwomes(response);
      return type?.startsWith(FRAMES_TYPE) ? unframe(response.body, (end) => onProven?.(end.left_out)) : response.body;
    };
    return this.#exchange(request, read, `${FRAMES_TYPE}, */*;q=0.5`);
  }

  async #exchange<Result>(
    request: ApiRequest,
    read: (response: Response) => Promise<Result>,
    accept?: string,
  ): Promise<Result> {
    // Called on its own: a browser's fetch refuses to be another object's method.
    const send = this.#options.fetch ?? fetch;
    const timeoutMs = request.timeoutMs ?? this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(new Error(`no answer in ${timeoutMs / 1000} s`)), timeoutMs);
    try {
      const response = await send(this.url + request.path + queryText(request.query ?? {}), {
        method: request.method,
        headers: {
          ...(accept && { accept }),
          ...(request.token && { authorization: `Bearer ${request.token}` }),
          ...(request.body && { "content-type": "application/json" }),
        },
        body: request.body && JSON.stringify(request.body),
        signal: deadline.signal,
      });
      if (response.redirected) throw this.#redirected(response);
      if (response.status !== 200) throw await this.#refusal(response);
      return await read(response);
    } catch (error) {
      if (error instanceof ApiError) throw error;
      const why = whyUnreachable((error instanceof Error && error.cause) || error);
      throw new ApiError("unreachable", `Cannot reach ${this.url} ${why}`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  async #refusal(response: Response): Promise<ApiError> {
    const { status } = response;
    const body = parseJson(await response.text());
    const code = CODE_BY_STATUS[status] ?? (status >= 500 ? "unavailable" : "refused");
    // A proxy speaks for a server that is down or busy, in its own format.
    if (!isRefusal(body) && code !== "unavailable" && code !== "rate-limited") return this.#notTwomes(response);
    const detail = isRefusal(body) ? detailText(body.detail) : `The server is unavailable (status ${status})`;
    // These words mean that there is no such route, and say nothing of the invitation or device that was asked for.
    if (detail === "Not Found") return this.#notTwomes(response);
    const retryAfterS = Number(response.headers.get("retry-after")) || undefined;
    const advice = code === "unauthorized" && this.#options.tokenAdvice;
    return new ApiError(code, advice ? `${detail}. ${advice}` : detail, {
      answer: { status, detail, body, retryAfterS },
    });
  }

  /** A redirect loses the token or the body, so the server's own refusal would blame the wrong thing. */
  #redirected({ url }: Response): ApiError {
    const message = `${this.url} redirects to ${new URL(url).origin}. If that is the server, give that address.`;
    return new ApiError("not-twomes", message);
  }

  #notTwomes({ status }: Response): ApiError {
    return new ApiError(
      "not-twomes",
      `${this.url} did not answer as a Twomes server (status ${status}). Check the address.`,
    );
  }
}

function whyUnreachable(cause: unknown): string {
  const code = systemCodeOf(cause);
  if (NOT_TLS.test(code)) return "(that port does not speak HTTPS). Check the address.";
  const cure = UNKNOWN_ROOT.test(code)
    ? "If the server has a private root, name that certificate's file in NODE_EXTRA_CA_CERTS. If not, it must send its whole chain."
    : "Check the address, the network and that the server runs.";
  return `(${messageOf(cause) || "no connection"}). ${cure}`;
}

function queryText(query: object): string {
  const parameters = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) parameters.append(name, String(value));
  }
  const text = parameters.toString();
  return text && `?${text}`;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isRefusal(body: unknown): body is Refusal {
  if (typeof body !== "object" || body === null || !("detail" in body)) return false;
  return typeof body.detail === "string" || Array.isArray(body.detail);
}

function detailText(detail: string | FieldError[]): string {
  if (typeof detail === "string") return detail;
  return detail.map(({ loc, msg }) => `${loc.slice(1).join(".") || loc[0]}: ${msg}`).join("; ");
}

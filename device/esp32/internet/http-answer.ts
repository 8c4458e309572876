import type { HttpAnswer } from "../../core/board.js";

/** The headers that matter are short. The rest of a longer line is skipped. */
const MAX_LINE_BYTES = 96;
const LINE_FEED = 10;

type Part = "status" | "header" | "body" | "chunk-size" | "chunk" | "chunk-end" | "trailer" | "done";

/** A character that was cut in two is left out. Bytes that are not UTF-8 give no text. */
function textOf(bytes: Uint8Array): string {
  for (let length = bytes.length; length > 0 && length > bytes.length - 4; length--) {
    try {
      return String.fromArrayBuffer(bytes.slice(0, length).buffer);
    } catch {
      // One byte shorter, then.
    }
  }
  return "";
}

function sizeOf(digits: string, radix: number): number {
  const size = Number.parseInt(digits, radix);
  if (!(size >= 0)) throw new Error("the answer is not HTTP");
  return size;
}

/** Reads one HTTP/1.x answer in bounded memory, from pieces of any size. Throws at anything else. */
export class HttpAnswerReader {
  /** Whether the connection is fit for another request, once the answer is done. */
  isReusable = true;
  readonly #maxBodyBytes: number;
  readonly #isBinary: boolean;
  #part: Part = "status";
  #line = "";
  #status = 0;
  #dateHeader: string | undefined;
  #retryAfterHeader: string | undefined;
  #isChunked = false;
  #leftBytes = Number.POSITIVE_INFINITY;
  #body: Uint8Array | undefined;
  #bodyBytes = 0;

  constructor(maxBodyBytes: number, isBinary = false) {
    this.#isBinary = isBinary;
    this.#maxBodyBytes = maxBodyBytes;
  }

  /** Gives the answer once it is whole, or has reached its limit. */
  push(bytes: Uint8Array): HttpAnswer | undefined {
    let rest = bytes;
    while (rest.length && this.#part !== "done") {
      rest = rest.subarray(
        this.#part === "body" || this.#part === "chunk" ? this.#takeBody(rest) : this.#takeLine(rest),
      );
    }
    if (rest.length) this.isReusable = false;
    return this.#part === "done" ? this.#answer() : undefined;
  }

  /** The peer has closed, which is how an answer without a length ends. */
  end(): HttpAnswer | undefined {
    return this.#part === "body" && this.#leftBytes === Number.POSITIVE_INFINITY ? this.#answer() : undefined;
  }

  #answer(): HttpAnswer {
    const bytes = this.#body?.subarray(0, this.#bodyBytes) ?? new Uint8Array(0);
    return {
      status: this.#status,
      body: this.#isBinary ? "" : textOf(bytes),
      bytes: this.#isBinary ? bytes : undefined,
      dateHeader: this.#dateHeader,
      retryAfterHeader: this.#retryAfterHeader,
    };
  }

  #takeBody(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, this.#leftBytes);
    this.#body ??= new Uint8Array(this.#isChunked ? this.#maxBodyBytes : Math.min(this.#maxBodyBytes, this.#leftBytes));
    const kept = bytes.subarray(0, Math.min(count, this.#maxBodyBytes - this.#bodyBytes));
    this.#body.set(kept, this.#bodyBytes);
    this.#bodyBytes += kept.length;
    this.#leftBytes -= count;
    if (kept.length < count) {
      this.isReusable = false;
      this.#part = "done";
    } else if (!this.#leftBytes) this.#part = this.#isChunked ? "chunk-end" : "done";
    return count;
  }

  #takeLine(bytes: Uint8Array): number {
    const end = bytes.indexOf(LINE_FEED);
    const count = Math.min(end < 0 ? bytes.length : end, MAX_LINE_BYTES - this.#line.length);
    this.#line += String.fromCharCode(...bytes.subarray(0, count));
    if (end < 0) return bytes.length;
    const line = this.#line.trim();
    this.#line = "";
    this.#part = this.#partAfter(line);
    return end + 1;
  }

  #partAfter(line: string): Part {
    switch (this.#part) {
      case "status":
        this.#status = sizeOf(line.startsWith("HTTP/1.") ? line.slice(9, 12) : "", 10);
        this.isReusable = line.startsWith("HTTP/1.1");
        return "header";
      case "header":
        if (!line) return this.#partAfterHeaders();
        this.#noteHeader(line);
        return "header";
      case "chunk-size":
        this.#leftBytes = sizeOf(line, 16);
        return this.#leftBytes ? "chunk" : "trailer";
      case "chunk-end":
        return "chunk-size";
      default:
        return line ? "trailer" : "done";
    }
  }

  #partAfterHeaders(): Part {
    if (this.#status < 200) return "status";
    if (this.#status === 204 || this.#status === 304) return "done";
    if (this.#isChunked) return "chunk-size";
    return this.#leftBytes ? "body" : "done";
  }

  #noteHeader(line: string): void {
    const colon = line.indexOf(":");
    const name = line.slice(0, colon).toLowerCase();
    const value = line.slice(colon + 1).trim();
    if (name === "date") this.#dateHeader = value;
    else if (name === "retry-after") this.#retryAfterHeader = value;
    else if (name === "content-length") this.#leftBytes = sizeOf(value, 10);
    else if (name === "transfer-encoding") this.#isChunked = value.toLowerCase().endsWith("chunked");
    else if (name === "connection" && value.toLowerCase().includes("close")) this.isReusable = false;
  }
}

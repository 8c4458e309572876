const MAX_HEAD_BYTES = 4096;
/** The rest of a longer line is skipped. No line that matters here is this long. */
const MAX_LINE_CHARACTERS = 128;
/** As in ESP-IDF. */
const MAX_BODY_BYTES = 4096;
const LINE_FEED = 10;

/** One HTTP/1.1 request, from pieces of any size. The body stays raw, whatever its content type says. */
export class HttpRequestReader {
  method = "";
  path = "";
  cookie: string | undefined;
  host: string | undefined;
  origin: string | undefined;
  prefersDutch = false;
  /** The client wants the connection closed after the answer. */
  isLast = false;
  #line = "";
  #headBytes = 0;
  #contentLength: number | undefined;
  #body: Uint8Array | undefined;
  #bodyBytes = 0;

  /** Undefined until the whole request is in. */
  get body(): Uint8Array | undefined {
    return this.#bodyBytes === this.#body?.length ? this.#body : undefined;
  }

  /** Takes bytes from `start` on, and gives the offset of the first that is not this request's. Throws to refuse. */
  take(bytes: Uint8Array, start: number): number {
    let offset = start;
    while (!this.#body && offset < bytes.length) this.takeHeadByte(bytes[offset++] as number);
    if (!this.#body) return offset;
    const part = bytes.subarray(offset, offset + this.#body.length - this.#bodyBytes);
    this.#body.set(part, this.#bodyBytes);
    this.#bodyBytes += part.length;
    return offset + part.length;
  }

  private takeHeadByte(byte: number): void {
    if (++this.#headBytes > MAX_HEAD_BYTES) throw new Error("request head too long");
    if (byte !== LINE_FEED) {
      // Control and non-ASCII bytes become blanks, which keeps the string valid on every engine.
      if (this.#line.length < MAX_LINE_CHARACTERS)
        this.#line += byte > 32 && byte < 127 ? String.fromCharCode(byte) : " ";
      return;
    }
    const line = this.#line.trim();
    this.#line = "";
    if (this.method && line) this.takeHeader(line);
    else if (this.method) this.#body = new Uint8Array(this.#contentLength ?? 0);
    else if (line) this.takeRequestLine(line);
  }

  private takeRequestLine(line: string): void {
    const [method, path, version] = line.split(" ", 3);
    if (!method || !path || !version?.startsWith("HTTP/1.")) throw new Error("not HTTP");
    this.method = method;
    this.path = path;
    this.isLast = version === "HTTP/1.0";
  }

  private takeHeader(line: string): void {
    const colon = line.indexOf(":");
    if (colon < 1) throw new Error("malformed header");
    const name = line.slice(0, colon).toLowerCase();
    const value = line.slice(colon + 1).trim();
    if (name === "cookie") this.cookie = value;
    else if (name === "host") this.host = value;
    else if (name === "origin") this.origin = value;
    else if (name === "accept-language") this.prefersDutch = isDutchFirst(value.toLowerCase());
    else if (name === "connection") this.isLast = value.toLowerCase() !== "keep-alive";
    else if (name === "transfer-encoding") throw new Error("the body needs a length");
    else if (name === "content-length") {
      const length = Number.parseInt(value, 10);
      const isValid = String(length) === value && length >= 0 && length <= MAX_BODY_BYTES;
      if (!isValid || this.#contentLength !== undefined) throw new Error("bad content length");
      this.#contentLength = length;
    }
  }
}

/** Of the two languages that the page has. Who reads Frisian reads Dutch. */
function isDutchFirst(languages: string): boolean {
  const codes = languages.split(",").map((tag) => tag.trim().slice(0, 2));
  return (codes.find((code) => code === "nl" || code === "fy" || code === "en") ?? "en") !== "en";
}

import { ACCESS_POINT_ADDRESS } from "../../protocol/provisioning/set-up-page.js";
import { ProvisioningError } from "./provisioning-error.js";
import type { ProvisioningTransport } from "./transport.js";

export const SOFTAP_ADDRESS = `${ACCESS_POINT_ADDRESS}:80`;
const HTTP_NOT_FOUND = 404;

/** For a computer that has joined the device's own network. A browser may not send the cookie that this needs. */
export class SoftApTransport implements ProvisioningTransport {
  readonly kind = "softap";
  readonly #address: string;
  readonly #fetch: typeof fetch;
  #cookie: string | undefined;
  #exchange: AbortController | undefined;

  /** `address` is `HOST:PORT`. */
  constructor(address: string, fetchFunction: typeof fetch = fetch) {
    this.#address = address;
    this.#fetch = fetchFunction;
  }

  async exchange(endpoint: string, request: Uint8Array): Promise<Uint8Array> {
    this.#exchange = new AbortController();
    const response = await this.#fetch(`http://${this.#address}/${endpoint}`, {
      method: "POST",
      headers: { "content-type": "application/octet-stream", ...(this.#cookie && { cookie: this.#cookie }) },
      body: new Uint8Array(request),
      redirect: "error",
      signal: this.#exchange.signal,
    });
    const answer = new Uint8Array(await response.arrayBuffer());
    if (response.status === HTTP_NOT_FOUND) throw new ProvisioningError("refused", `it has no endpoint ${endpoint}`);
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    this.#cookie = response.headers.get("set-cookie")?.split(";")[0] ?? this.#cookie;
    return answer;
  }

  disconnect(): void {
    this.#exchange?.abort();
  }
}

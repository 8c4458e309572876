import { Agent, type RequestInit, fetch as undiciFetch } from "undici";

const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0 });

/** Node's own `fetch` gives up after five silent minutes. An older server, or a proxy that buffers, may take longer. */
export const patientFetch: typeof fetch = (url, options) =>
  undiciFetch(String(url), { ...(options as RequestInit), dispatcher }) as Promise<Response>;

import { once } from "node:events";
import type { Server } from "node:http";
import { type AddressInfo, connect, createServer } from "node:net";
import { createServer as createSecureServer, type TlsOptions } from "node:tls";

export interface CountingTls {
  readonly port: number;
  /** In both directions, without the headers of TCP and IP. */
  wireBytes: number;
  close(): Promise<void>;
}

/** Puts TLS before an HTTP server, and a relay before that which counts what passes. */
export async function countingTls(http: Server, { key, cert }: TlsOptions): Promise<CountingTls> {
  const secure = createSecureServer({ key, cert }, (socket) => http.emit("connection", socket));
  await once(secure.listen(0, "127.0.0.1"), "listening");
  const relay = createServer((near) => {
    const far = connect((secure.address() as AddressInfo).port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      from.on("error", () => to.destroy()).pipe(to);
      from.on("data", (bytes) => {
        front.wireBytes += bytes.length;
      });
    }
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const front = {
    port: (relay.address() as AddressInfo).port,
    wireBytes: 0,
    async close() {
      await once(relay.close(), "close");
      secure.close();
    },
  };
  return front;
}

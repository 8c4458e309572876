import Net from "net";
import { messageOf } from "../../../protocol/errors.js";
import type { Closeable } from "../../core/board.js";

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Reads `host` or `host:port`. */
export function parseEndpoint(text: string, usualPort: number): Endpoint | undefined {
  const [host, portText, ...rest] = text.toLowerCase().split(":");
  const port = portText === undefined ? usualPort : Number(portText);
  return host && !rest.length && Number.isInteger(port) && port > 0 && port <= 0xffff ? { host, port } : undefined;
}

/**
 * Asks lwIP, which has the router's DNS servers and a cache, and always answers later. `use` may throw, as the SDK's
 * sockets do when there is no network.
 */
export function resolve(host: string, use: (address: string) => void, fail: (reason: string) => void): Closeable {
  let isWanted = true;
  Net.resolve(host, (_host, address) => {
    if (!isWanted) return;
    let failure = `no address for ${host}`;
    try {
      if (address) return use(address);
    } catch (error) {
      failure = messageOf(error);
    }
    fail(failure);
  });
  return {
    close() {
      isWanted = false;
    },
  };
}

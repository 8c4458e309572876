import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { TwomesError } from "../protocol/errors.js";

export const LOOPBACK = "127.0.0.1";

/** Gives the port, which is any free one if 0 is wanted. `part` names the server in an error. */
export async function bindLoopback(server: Server, wantedPort: number, part: string): Promise<number> {
  await once(server.listen(wantedPort, LOOPBACK), "listening").catch((cause: NodeJS.ErrnoException) => {
    const message = `Cannot put ${part} on port ${wantedPort} (${cause.code}). Choose another port.`;
    throw new TwomesError("cannot-listen", message, { cause });
  });
  return (server.address() as AddressInfo).port;
}

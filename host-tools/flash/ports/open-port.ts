import type { Port } from "./port.js";
import { openRemotePort } from "./remote-port.js";

/** Takes a serial port's path, or rfc2217://host:port. Only the former loads the native library. */
export async function openPort(name: string): Promise<Port> {
  if (/^rfc2217:/i.test(name)) return openRemotePort(name);
  const { openLocalPort } = await import("./local-port.js");
  return openLocalPort(name);
}

export async function withPort<Result>(name: string, use: (port: Port) => Promise<Result>): Promise<Result> {
  const port = await openPort(name);
  try {
    return await use(port);
  } finally {
    await port.close();
  }
}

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

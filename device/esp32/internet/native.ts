// The functions of native/net-connection.h, which says what they do. A number below zero is a failure.

export const Transport = Object.freeze({ tcp: 0, udp: 1, tls: 2 });

export function openConnection(
  this: unknown,
  transport: number,
  host: string,
  port: number,
  forgetsAddresses: boolean,
  todayUnixS = 0,
  isLowerBound = false,
  extraRoot?: Uint8Array,
): number {
  const open = native("twomes_connection_open");
  return open.call(this, transport, host, port, forgetsAddresses, todayUnixS, isLowerBound, extraRoot);
}

export function listenOnAccessPoint(this: unknown, transport: number, port: number): number {
  return native("twomes_connection_listen").call(this, transport, port);
}

export function acceptConnection(this: unknown, handle: number): number {
  return native("twomes_connection_accept").call(this, handle);
}

export function readConnection(this: unknown, handle: number): ArrayBuffer | number {
  return native("twomes_connection_read").call(this, handle);
}

export function writeConnection(this: unknown, handle: number, bytes: Uint8Array): number {
  return native("twomes_connection_write").call(this, handle, bytes);
}

export function closeConnection(this: unknown, handle: number): void {
  native("twomes_connection_close").call(this, handle);
}

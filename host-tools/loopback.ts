/** Takes a name or an address, with or without the brackets that IPv6 has in a URL. */
export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+)+|::1|\[::1\])$/i.test(host);
}

/** To any other machine, such a host means that machine itself. */
export function meansOwnMachine(host: string): boolean {
  return isLoopback(host) || ["0.0.0.0", "::", "[::]"].includes(host);
}

/** The server that served this page, with any path that a proxy puts before it. */
export const SERVER_URL = new URL(".", location.href).href;

/** What follows `#`, which a browser sends to no server. */
export function readFragment(): string {
  const fragment = location.hash.slice(1);
  try {
    return decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}

export function removeFragment(): void {
  history.replaceState(history.state, "", location.pathname + location.search);
}

/** A link that differs only after `#` does not load an open page again by itself. */
export function reloadOnNewFragment(): void {
  addEventListener("hashchange", () => location.hash && location.reload());
}

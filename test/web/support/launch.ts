import { chromium } from "playwright-core";

/** Chromium that talks to nothing but loopback. */
export function launchChromium(executablePath: string | undefined, flags: string[] = []) {
  return chromium.launch({
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ...flags,
    ],
  });
}

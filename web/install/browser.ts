import type { Bluetooth } from "../../client/provisioning/web-bluetooth.js";

declare global {
  interface Navigator {
    /** Absent on iPhones, in Firefox, in the browsers inside mail apps, and without HTTPS. */
    readonly bluetooth?: Bluetooth;
  }
}

export type PhoneKind = "apple" | "android";

/** An iPad calls itself a Macintosh, but has a touch screen. */
export function phoneKind(): PhoneKind | undefined {
  if (/Android/.test(navigator.userAgent)) return "android";
  return /iPhone|iPad|Macintosh/.test(navigator.userAgent) && navigator.maxTouchPoints > 0 ? "apple" : undefined;
}

/** Whether Chrome on this same phone or computer could do what this browser cannot. */
export function wouldChromeHelp(): boolean {
  // On an iPhone and on a Linux computer, Chrome has no Bluetooth either.
  const chromeHasIt = phoneKind() ? phoneKind() === "android" : !/Linux/.test(navigator.userAgent);
  return !navigator.bluetooth && isSecureContext && chromeHasIt;
}

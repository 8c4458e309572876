import { chromium } from "playwright-core";

/** Chromium heeds only the last such list, so this one also has what Playwright's own needs. */
const UNWANTED_FEATURES = [
  // A second of processor time for every window.
  ...["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess"],
  // These use the network.
  ...[
    "MediaRouter",
    "OptimizationHints",
    "NetworkTimeServiceQuerying",
    "PreconnectToSearch",
    "AimEnabled",
    "LensOverlay",
  ],
  // These upset automation.
  ...["PaintHolding", "HttpsUpgrades", "DestroyProfileOnBrowserClose", "AvoidUnnecessaryBeforeUnloadCheckSync"],
];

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
      `--disable-features=${UNWANTED_FEATURES.join()}`,
      ...flags,
    ],
  });
}

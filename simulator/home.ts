import type { WifiNetwork } from "../device/core/board.js";
import { toUtf8 } from "../protocol/bytes.js";
import { realUplink, type Uplink } from "./uplink.js";

const AUTH_OPEN = 0;
const AUTH_WPA2 = 3;

export interface RouterOptions {
  ssid: string | Uint8Array;
  /** Empty or absent for an open network. */
  passphrase?: string | Uint8Array;
  isHidden?: boolean;
  channel?: number;
  /** At -88 and below a board still sees it, but no handshake gets through. */
  rssiDbm?: number;
  /** ESP-IDF's number. A board cannot join WEP (1), enterprise (5) or most modes above 7. */
  authMode?: number;
  bssid?: Uint8Array;
  /** False for one that takes the passphrase, and then gives no address. */
  givesLease?: boolean;
}

export interface Router extends WifiNetwork {
  readonly passphrase: Uint8Array;
  readonly isHidden: boolean;
  readonly givesLease: boolean;
}

/** What brings a dead link back. Joining again always does. */
export type LinkCure = "new-lease" | "rejoin";

/** @internal A board's radio, while it is on one of the routers. */
export interface LinkWatcher {
  onRouterRemoved(): void;
  onLinkKilled(cure: LinkCure): void;
}

/** What a board finds around it: Wi-Fi routers, and the internet behind them. */
export class Home {
  /** @internal Carries requests. Replace or wrap it to model what goes wrong beyond the router. */
  uplink: Uplink = realUplink;
  /** Time is answered from the virtual clock; no NTP or DNS server is ever asked for it. */
  isNtpBlocked = false;
  /** Added to what NTP says, as by a router that answers for it from a wrong clock. */
  ntpErrorMs = 0;
  /** @internal Told whenever NTP answers. */
  onNtpAnswer: (() => void) | undefined;
  /** How much longer than usual a server's answer takes on its way back. */
  answerDelayMs = 0;
  isDnsBroken = false;
  doScansFail = false;
  #routers: Router[] = [];
  #routersMade = 0;
  readonly #watchers = new Set<LinkWatcher>();

  constructor(...routers: RouterOptions[]) {
    for (const router of routers) this.addRouter(router);
  }

  /** Those that are on, strongest first. */
  get routers(): readonly Router[] {
    return this.#routers;
  }

  /** Also takes a router that was removed, to end an outage. */
  addRouter(options: RouterOptions): Router {
    const passphrase = asBytes(options.passphrase ?? "");
    const router: Router = {
      ssid: asBytes(options.ssid),
      passphrase,
      isHidden: options.isHidden ?? false,
      channel: options.channel ?? 6,
      rssiDbm: options.rssiDbm ?? -55,
      authMode: options.authMode ?? (passphrase.length ? AUTH_WPA2 : AUTH_OPEN),
      bssid: options.bssid ?? Uint8Array.of(0x02, 0, 0, 0, 0, ++this.#routersMade),
      givesLease: options.givesLease ?? true,
    };
    this.#routers = [...this.#routers, router].sort((left, right) => right.rssiDbm - left.rssiDbm);
    return router;
  }

  /** Boards that had joined it lose their link. */
  removeRouter(router: Router): void {
    this.#routers = this.#routers.filter((other) => other !== router);
    for (const watcher of [...this.#watchers]) watcher.onRouterRemoved();
  }

  /** Boards that are on Wi-Fi now stay on it, but nothing they send is answered until they find the cure. */
  killLinks(cure: LinkCure): void {
    for (const watcher of this.#watchers) watcher.onLinkKilled(cure);
  }

  /** @internal Gives the function that stops watching. */
  watchLink(watcher: LinkWatcher): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }
}

function asBytes(text: string | Uint8Array): Uint8Array {
  return typeof text === "string" ? toUtf8(text) : text;
}

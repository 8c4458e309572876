import { equalBytes } from "../../../protocol/bytes.js";
import type { WifiNetwork } from "./radios.js";

/**
 * Takes access points from `next`, strongest first, and keeps the first of each name, so that a mesh cannot crowd out
 * the home's network. A board calls this while it reads its driver's list, which may be too long to copy.
 */
export function distinctNetworks(maxNetworks: number, next: () => WifiNetwork | undefined): WifiNetwork[] {
  const networks: WifiNetwork[] = [];
  while (networks.length < maxNetworks) {
    const found = next();
    if (!found) break;
    if (found.ssid.length && !networks.some(({ ssid }) => equalBytes(ssid, found.ssid))) networks.push(found);
  }
  return networks;
}

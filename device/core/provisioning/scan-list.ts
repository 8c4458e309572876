import { concatBytes } from "../../../protocol/bytes.js";
import { AuthMode } from "../../../protocol/provisioning/endpoints.js";
import type { WifiNetwork } from "../board.js";
import { bytesField, messageField, numberField, ProtobufReader } from "./protobuf.js";

/** ESP-IDF's newer enterprise modes: WPA3 192-bit, WPA3, WPA2/WPA3 and WPA. */
const NEWER_ENTERPRISE_MODES: readonly number[] = Object.freeze([10, 14, 15, 16]);
/** An entry's tag and its length, which is under 128. */
const ENTRY_HEADER_BYTES = 2;

/** Clients know modes up to 7, and esp_prov crashes on a newer one. None of those may look open. */
export function knownAuthMode(authMode: number): number {
  if (authMode >= AuthMode.open && authMode <= AuthMode.wpa2OrWpa3) return authMode;
  return NEWER_ENTERPRISE_MODES.includes(authMode) ? AuthMode.enterprise : AuthMode.wpa3;
}

/** A scan's networks, kept as they are sent: one array of bytes, where objects would take hundreds of slots. */
export class ScanList {
  readonly count: number;
  readonly #entries: Uint8Array;

  constructor(networks: readonly WifiNetwork[]) {
    this.count = networks.length;
    this.#entries = concatBytes(...networks.map(encodeEntry));
  }

  /** As many of those asked for as there are. */
  page(start: number, count: number): Uint8Array {
    return this.#entries.subarray(this.offsetOf(start), this.offsetOf(start + count));
  }

  ssids(): Uint8Array[] {
    const ssids: Uint8Array[] = [];
    for (let index = 0; index < this.count; index++)
      ssids.push(new ProtobufReader(this.page(index, 1)).message(1).bytes(1));
    return ssids;
  }

  private offsetOf(entry: number): number {
    let offset = 0;
    for (let index = 0; index < entry && index < this.count; index++) {
      offset += ENTRY_HEADER_BYTES + (this.#entries[offset + 1] as number);
    }
    return offset;
  }
}

function encodeEntry({ ssid, channel, rssiDbm, bssid, authMode }: WifiNetwork): Uint8Array {
  return messageField(
    1,
    bytesField(1, ssid),
    numberField(2, channel),
    numberField(3, rssiDbm),
    bytesField(4, bssid),
    numberField(5, knownAuthMode(authMode)),
  );
}

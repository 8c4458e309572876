import { equalBytes } from "../../../protocol/bytes.js";
import type { Closeable } from "../../core/board.js";
import { clock, setTimer } from "../clock.js";
import { randomBytes } from "../crypto.js";
import { parseEndpoint } from "./endpoint.js";
import { closeConnection, openConnection, readConnection, Transport, writeConnection } from "./native.js";
import { poll } from "./poll.js";

// RFC 4330. The SDK's clients believe any packet, even a refusal with a time of zero.

const NTP_PORT = 123;
const PACKET_BYTES = 48;
const VERSION_4_CLIENT = 0x23;
const MODE_SERVER = 4;
const LEAP_UNSYNCHRONIZED = 3;
const MAX_STRATUM = 15;
const ORIGINATE_OFFSET = 24;
const TRANSMIT_OFFSET = 40;
const UNIX_EPOCH_NTP_S = 2_208_988_800;

function isAnswerTo(nonce: Uint8Array, packet: ArrayBuffer): boolean {
  return packet.byteLength >= PACKET_BYTES && equalBytes(new Uint8Array(packet, ORIGINATE_OFFSET, 8), nonce);
}

function unixMsOf(packet: ArrayBuffer): number | undefined {
  const view = new DataView(packet);
  const flags = view.getUint8(0);
  const stratum = view.getUint8(1);
  const ntpS = view.getUint32(TRANSMIT_OFFSET);
  if ((flags & 7) !== MODE_SERVER || flags >> 6 === LEAP_UNSYNCHRONIZED) return undefined;
  if (!stratum || stratum > MAX_STRATUM || !ntpS) return undefined;
  // NTP's seconds wrap in 2036. Counted modulo 2^32 from 1970, they last until 2106.
  return ((ntpS - UNIX_EPOCH_NTP_S) >>> 0) * 1000 + (view.getUint32(TRANSMIT_OFFSET + 4) / 2 ** 32) * 1000;
}

/** `server` is a host, with or without a port. */
export function askTime(server: string, done: (unixMs: number | undefined) => void): Closeable {
  const endpoint = parseEndpoint(server, NTP_PORT);
  if (!endpoint) return setTimer(0, () => done(undefined));

  const nonce = randomBytes(8);
  const question = new Uint8Array(PACKET_BYTES);
  question[0] = VERSION_4_CLIENT;
  question.set(nonce, TRANSMIT_OFFSET);
  let handle = openConnection(Transport.udp, endpoint.host, endpoint.port, false);
  let askedAtTicksMs: number | undefined;
  const close = () => {
    polling.close();
    closeConnection(handle);
    handle = 0;
  };
  const finish = (unixMs?: number) => {
    close();
    done(unixMs);
  };
  const polling = poll(() => {
    if (askedAtTicksMs === undefined) {
      const sentBytes = writeConnection(handle, question);
      if (sentBytes > 0) askedAtTicksMs = clock.ticksMs();
      else if (sentBytes < 0) finish();
      return;
    }
    const packet = readConnection(handle);
    if (typeof packet === "number") {
      if (packet < 0) finish();
    } else if (isAnswerTo(nonce, packet)) {
      const unixMs = unixMsOf(packet);
      finish(unixMs && Math.round(unixMs + ((clock.ticksMs() - askedAtTicksMs) | 0) / 2));
    }
  });
  return { close };
}

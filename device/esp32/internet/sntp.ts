import UDP from "embedded:io/socket/udp";
import { equalBytes } from "../../../protocol/bytes.js";
import type { Closeable } from "../../core/board.js";
import { clock, setTimer } from "../clock.js";
import { randomBytes } from "../crypto.js";
import { parseEndpoint, resolve } from "./resolve.js";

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

  // The SDK's typings leave out `close`.
  let udp: (UDP & Partial<Closeable>) | undefined;
  const close = () => {
    lookup.close();
    udp?.close?.();
    udp = undefined;
  };
  const finish = (unixMs?: number) => {
    close();
    done(unixMs);
  };
  const ask = (address: string) => {
    const nonce = randomBytes(8);
    const askedAtTicksMs = clock.ticksMs();
    udp = new UDP({
      onReadable(count) {
        for (let left = count; left > 0 && udp; left--) {
          const packet = udp.read();
          if (!isAnswerTo(nonce, packet)) continue;
          const unixMs = unixMsOf(packet);
          finish(unixMs && Math.round(unixMs + ((clock.ticksMs() - askedAtTicksMs) | 0) / 2));
        }
      },
    });
    const question = new Uint8Array(PACKET_BYTES);
    question[0] = VERSION_4_CLIENT;
    question.set(nonce, TRANSMIT_OFFSET);
    udp.write(question, address, endpoint.port);
  };
  const lookup = resolve(endpoint.host, ask, () => finish());
  return { close };
}

import { ESPError, Transport } from "esptool-js";
import { encodeSlip, SlipDecoder } from "../../../flash-formats/slip.js";
import { Inbox } from "../ports/inbox.js";
import type { Port } from "../ports/port.js";

const MAX_UNREAD_FRAMES = 256;
const MAX_HEARD_CHARACTERS = 4096;

/** As much of a Web Serial port as the library's resets use. They may name one line only. */
function controlLinesOf(port: Port): object {
  let lines = { dtr: false, rts: false };
  return {
    getInfo: () => ({}),
    setSignals: (signals: { dataTerminalReady?: boolean; requestToSend?: boolean }) => {
      lines = { dtr: signals.dataTerminalReady ?? lines.dtr, rts: signals.requestToSend ?? lines.rts };
      return port.setLines(lines);
    },
  };
}

/**
 * Carries esptool-js's packets over a port. Its own transport polls a timer, copies a packet for every byte that it
 * reads, waits out its timeout on a port that has gone, and never closes after a failed write.
 */
export class PortTransport extends Transport {
  /** The last that the board has sent, as text. It tells why a board does not answer. */
  heard = "";
  /** The library allows one answer only 200 ms, which a busy computer or a distant port exceeds. */
  leastTimeoutMs = 0;
  readonly #port: Port;
  readonly #decoder = new SlipDecoder();
  readonly #frames = new Inbox<Uint8Array>(MAX_UNREAD_FRAMES);

  constructor(port: Port) {
    super(controlLinesOf(port));
    this.#port = port;
    port.listen({
      onData: (bytes) => {
        this.heard = (this.heard + Buffer.from(bytes).toString("latin1")).slice(-MAX_HEARD_CHARACTERS);
        for (const frame of this.#decoder.push(bytes)) this.#frames.put(frame);
      },
      onLost: (error) => this.#frames.fail(error),
    });
  }

  override async write(packet: Uint8Array): Promise<void> {
    await this.#port.whenPresent?.();
    this.#port.write(encodeSlip(packet));
  }

  override async read(timeoutMs: number): Promise<Uint8Array> {
    const frame = await this.#frames.take(Math.max(timeoutMs, this.leastTimeoutMs));
    if (!frame) throw new ESPError("no answer came");
    return frame;
  }

  override flushInput(): void {
    this.#frames.clear();
    this.#decoder.reset();
  }

  /** The library prints these even with tracing off. */
  override trace(): void {}
}

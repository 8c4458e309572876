import { fromHex, toHex } from "../../protocol/bytes.js";
import { CONSOLE_REFUSAL_PREFIX } from "../../protocol/provisioning/endpoints.js";
import type { ProvisioningTransport } from "./transport.js";

const REFUSAL = new RegExp(`"message":"${CONSOLE_REFUSAL_PREFIX}([^"]*)"`);

/** A board's serial console. */
export interface ConsoleLines {
  writeLine(line: string): unknown;
  /** Gives the function that stops listening. */
  onLine(listener: (line: string) => void): () => void;
}

/** Provisioning over a cable, for a computer without Bluetooth. The device's other lines are passed over. */
export class ConsoleTransport implements ProvisioningTransport {
  readonly kind = "console";
  readonly #console: ConsoleLines;
  #stopListening: (() => void) | undefined;

  constructor(lines: ConsoleLines) {
    this.#console = lines;
  }

  async exchange(endpoint: string, request: Uint8Array): Promise<Uint8Array> {
    const answered = new Promise<Uint8Array>((resolve, reject) => {
      this.#stopListening = this.#console.onLine((line) => {
        const answer = fromHex(line.trim());
        const refusal = REFUSAL.exec(line)?.[1];
        if (answer?.length) resolve(answer);
        else if (refusal) reject(new Error(refusal));
      });
    });
    const write = async (): Promise<unknown> => this.#console.writeLine(`${endpoint} 0 ${toHex(request)}`);
    try {
      return (await Promise.all([answered, write()]))[0];
    } finally {
      this.disconnect();
    }
  }

  disconnect(): void {
    this.#stopListening?.();
    this.#stopListening = undefined;
  }
}

import { ABSENT, formOf, isTime, numberIn, SECONDS, spell } from "./number-forms.js";
import { type Channel, PLACES } from "./record.js";

// A read holds only what differs from the read before it. The layout is in docs/internals/journal.md.

export const MAX_READ_CHANNELS = PLACES - 1;
/** The two bytes of flags, and for each column an escape, a form and eight bytes. */
export const MAX_READ_BYTES = 2 + 10 * PLACES;
const ESCAPE = 0;
/** Where a column's form, number and last step lie. */
const [FORM, NUMBER, STEP, COLUMN_LENGTH] = [0, 1, 2, 3];

/** Writes or reads the series of one sensor's reads in one sector. Column 0 is the time, and the others are the values. */
export class ReadCodec {
  readonly channels: Channel[];
  /** Of the last read. The next one's starts from it, so none can be taken against the wrong predecessor. */
  checksum = 0;
  readonly #columns: number[];

  constructor(channels: Channel[], columns: number[] = new Array(PLACES * COLUMN_LENGTH).fill(0)) {
    this.channels = channels;
    this.#columns = columns;
  }

  copy(): ReadCodec {
    const copy = new ReadCodec(this.channels, this.#columns.slice());
    copy.checksum = this.checksum;
    return copy;
  }

  get atS(): number {
    return this.#columns[NUMBER] as number;
  }

  /** A bit for each place at which the last read has a value. */
  get places(): number {
    let places = 0;
    for (let place = 1; place <= this.channels.length; place++) {
      if (this.#columns[place * COLUMN_LENGTH + FORM] !== ABSENT) places |= 1 << place;
    }
    return places;
  }

  valueAt(place: number): string {
    const at = place * COLUMN_LENGTH;
    return spell(this.#columns[at + FORM] as number, this.#columns[at + NUMBER] as number);
  }

  /** A value that is neither a decimal number nor a meter's time is left out. */
  encode(atS: number, values: readonly (string | undefined)[]): Uint8Array {
    const bytes = [0, 0];
    this.encodeColumn(bytes, 0, SECONDS, atS);
    for (let place = 1; place <= this.channels.length; place++) {
      const text = values[place - 1] ?? "";
      let form = this.#columns[place * COLUMN_LENGTH + FORM] as number;
      let number = numberIn(text, form);
      if (number === undefined) {
        form = formOf(text);
        number = numberIn(text, form);
      }
      this.encodeColumn(bytes, place, number === undefined ? ABSENT : form, number ?? 0);
    }
    bytes[0] = this.places;
    return new Uint8Array(bytes);
  }

  decode(payload: Uint8Array): void {
    let offset = 2;
    const takeSigned = (): number => {
      let folded = 0;
      for (let weight = 1, byte = 0x80; byte & 0x80; weight *= 0x80) {
        byte = payload[offset++] ?? 0;
        folded += (byte & 0x7f) * weight;
      }
      return folded % 2 ? -(folded + 1) / 2 : folded / 2;
    };
    for (let column = 0; column <= this.channels.length; column++) {
      const at = column * COLUMN_LENGTH;
      if (!((payload[1] as number) & (1 << column))) this.advance(at, 0);
      else if (payload[offset] !== ESCAPE) this.advance(at, takeSigned());
      else {
        const form = payload[offset + 1] as number;
        offset += 2;
        this.restart(at, form, takeSigned());
      }
    }
  }

  private encodeColumn(bytes: number[], column: number, form: number, number: number): void {
    const at = column * COLUMN_LENGTH;
    let signed = number;
    if (form === this.#columns[at + FORM]) {
      signed -= (this.#columns[at + NUMBER] as number) + (this.#columns[at + STEP] as number);
      this.advance(at, signed);
      if (!signed) return;
    } else {
      bytes.push(ESCAPE, form);
      this.restart(at, form, number);
    }
    bytes[1] = (bytes[1] as number) | (1 << column);
    // These numbers outgrow 32 bits, so there is no shifting.
    let folded = signed < 0 ? -2 * signed - 1 : 2 * signed;
    for (; folded >= 0x80; folded = Math.floor(folded / 0x80)) bytes.push(0x80 + (folded % 0x80));
    bytes.push(folded);
  }

  /** A time is expected to take the same step again, and any other number to stay as it is. */
  private advance(at: number, surprise: number): void {
    const columns = this.#columns;
    const step = (columns[at + STEP] as number) + surprise;
    columns[at + NUMBER] = (columns[at + NUMBER] as number) + step;
    if (isTime(columns[at + FORM] as number)) columns[at + STEP] = step;
  }

  private restart(at: number, form: number, number: number): void {
    this.#columns[at + FORM] = form;
    this.#columns[at + NUMBER] = number;
    this.#columns[at + STEP] = 0;
  }
}

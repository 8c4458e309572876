import { fromHex } from "../../../protocol/bytes.js";

/** More than any name or passphrase, so that a value which is cut off here is refused as too long. */
const MAX_VALUE_BYTES = 80;
const AMPERSAND = 0x26;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** The first value of this name in a URL-encoded form, as bytes: a passphrase need not be text. */
export function formField(form: Uint8Array, name: string): Uint8Array {
  const key = `${name}=`;
  const value = new Uint8Array(MAX_VALUE_BYTES);
  let length = 0;
  /** How much of the key this field has matched, or -1 for another field. */
  let matched = 0;
  for (let index = 0; index < form.length && length < MAX_VALUE_BYTES; index++) {
    const byte = form[index] as number;
    if (matched === key.length) {
      if (byte === AMPERSAND) break;
      const escaped =
        byte === PERCENT && fromHex(String.fromCharCode(form[index + 1] || SPACE, form[index + 2] || SPACE));
      if (escaped) index += 2;
      value[length++] = escaped ? (escaped[0] as number) : byte === PLUS ? SPACE : byte;
    } else if (byte === AMPERSAND) matched = 0;
    else matched = byte === key.charCodeAt(matched) ? matched + 1 : -1;
  }
  return value.slice(0, length);
}

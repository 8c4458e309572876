import { concatBytes } from "../../../protocol/bytes.js";

const HEADER_BYTES = 12;
const MAX_LABEL_BYTES = 63;
const MAX_NAME_BYTES = 255;
const TYPE_ADDRESS = 1;

/** Gives the device's own address for every name, which is how a phone comes to open the set-up page by itself. */
export function answerDns(query: Uint8Array): Uint8Array | undefined {
  const flags = query[2] ?? 0xff;
  // Only a plain query with one question.
  if (flags & 0xf8 || query[4] !== 0 || query[5] !== 1) return undefined;
  let nameEnd = HEADER_BYTES;
  for (let length = query[nameEnd]; length; length = query[nameEnd]) {
    nameEnd += length + 1;
    if (length > MAX_LABEL_BYTES || nameEnd > HEADER_BYTES + MAX_NAME_BYTES) return undefined;
  }
  // The name's closing zero, the type and the class.
  const questionEnd = nameEnd + 5;
  if (questionEnd > query.length) return undefined;
  const wantsAddress = query[nameEnd + 1] === 0 && query[nameEnd + 2] === TYPE_ADDRESS;
  // It lasts a second, so that the phone does not take it along to the home's network.
  const record = wantsAddress ? [0xc0, HEADER_BYTES, 0, TYPE_ADDRESS, 0, 1, 0, 0, 0, 1, 0, 4, 192, 168, 4, 1] : [];
  const answer = concatBytes(query.subarray(0, questionEnd), new Uint8Array(record));
  answer.set([0x84 | (flags & 1), 0x80, 0, 1, 0, wantsAddress ? 1 : 0, 0, 0, 0, 0], 2);
  return answer;
}

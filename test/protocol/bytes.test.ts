import fc from "fast-check";
import { expect, it } from "vitest";
import { equalBytes, fromHex, fromUtf8, toHex, toUtf8 } from "../../protocol/bytes.js";
import { decodeWifiCredentials, encodeWifiCredentials } from "../../protocol/wifi-credentials.js";

const check = (property) => fc.assert(property, { seed: 1, numRuns: 300 });

it("writes and reads UTF-8 as Node does", () => {
  check(
    fc.property(fc.string({ unit: "binary" }), (text) => {
      expect(toUtf8(text)).toEqual(new TextEncoder().encode(text));
      expect(fromUtf8(toUtf8(text))).toBe(text);
    }),
  );
  expect(fromUtf8(toUtf8("100%25 é"))).toBe("100%25 é");
});

it.each(["ff", "c3", "c080", "eda080"])("refuses %s as UTF-8", (hex) => {
  expect(fromUtf8(fromHex(hex))).toBeUndefined();
});

it("writes and reads hex as Node does, and refuses anything else", () => {
  check(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(toHex(bytes)).toBe(Buffer.from(bytes).toString("hex"));
      expect(fromHex(toHex(bytes).toUpperCase())).toEqual(bytes);
    }),
  );
  expect(["a", "0g", "-1", " 1"].map(fromHex)).toEqual([undefined, undefined, undefined, undefined]);
});

it("tells bytes apart from the same bytes with a zero after them", () => {
  expect(equalBytes(Uint8Array.of(1, 0), Uint8Array.of(1))).toBe(false);
  expect(equalBytes(Uint8Array.of(1), Uint8Array.of(1, 0))).toBe(false);
  expect(equalBytes(Uint8Array.of(1, 0), Uint8Array.of(1, 0))).toBe(true);
});

it("keeps the exact bytes of Wi-Fi credentials", () => {
  const ssids = fc.uint8Array({ minLength: 1, maxLength: 32 });
  check(
    fc.property(ssids, fc.uint8Array({ maxLength: 64 }), (ssid, passphrase) => {
      expect(decodeWifiCredentials(encodeWifiCredentials({ ssid, passphrase }))).toEqual({ ssid, passphrase });
    }),
  );
  expect(decodeWifiCredentials(fromHex("0102686921"))).toEqual({ ssid: toUtf8("hi"), passphrase: toUtf8("!") });
  expect(decodeWifiCredentials(fromHex("0202686921"))).toBeUndefined();
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseSticker, StickerError, stickerText } from "../../protocol/sticker.js";

const BLE_2021 = '{"ver": "v1", "name": "TWOMES-0D45DF", "pop": "810667973", "transport": "ble"}';
const SOFTAP_2021 =
  '{"ver": "v1", "name": "TWOMES-8E23A6", "pop": "516319575", "transport": "softap", "security": "1", "password": "516319575"}';
const ble = { name: "TWOMES-0D45DF", activationToken: "810667973", transport: "ble", security: 1 } as const;
const softAp = { name: "TWOMES-8E23A6", activationToken: "516319575", transport: "softap", security: 1 } as const;
const changed = (fields: object) => JSON.stringify({ ...JSON.parse(BLE_2021), ...fields });

describe("reading a sticker", () => {
  it("takes both examples of 2021", () => {
    expect(parseSticker(BLE_2021)).toEqual({ name: "TWOMES-0D45DF", pop: "810667973", transport: "ble" });
    expect(parseSticker(SOFTAP_2021)).toEqual({
      name: "TWOMES-8E23A6",
      pop: "516319575",
      transport: "softap",
      security: 1,
      password: "516319575",
    });
  });

  it.each([
    [changed({ security: "2" }), { security: 2 }],
    [changed({ security: 0 }), { security: 0 }],
    [changed({ pop: 810667973 }), { pop: "810667973" }],
    [changed({ pop: "000667973" }), { pop: "000667973" }],
    [changed({ transport: "SoftAP", network: "wifi" }), { transport: "softap" }],
    [`\ufeff ${BLE_2021}\r\n`, { name: "TWOMES-0D45DF" }],
  ])("takes %s", (text, expected) => {
    expect(parseSticker(text)).toMatchObject(expected);
  });

  it.each([
    [" ", "it is empty"],
    ["https://example.org/manual", "web address"],
    [BLE_2021.slice(0, -5), "not JSON"],
    [BLE_2021.replaceAll('"', ""), "quotes are missing"],
    [BLE_2021.replaceAll('"', "\u201d"), "curly quotes"],
    ["[1]", "JSON object"],
    ["null", "JSON object"],
    [changed({ name: undefined }), '"name" is missing'],
    [changed({ name: 5 }), '"name" must be text'],
    [changed({ pop: "" }), '"pop" is empty'],
    [changed({ pop: 8.1 }), '"pop" must be text, or a whole number'],
    [changed({ pop: 1e20 }), '"pop" must be text, or a whole number'],
    [changed({ transport: "usb" }), 'not "usb"'],
    [changed({ security: 3 }), '"security" must be 0, 1 or 2, not 3'],
    [changed({ security: "" }), '"security" must be 0, 1 or 2'],
  ])("names what is wrong with %s, without the token", (text, problem) => {
    expect(() => parseSticker(text)).toThrow(StickerError);
    expect(() => parseSticker(text)).toThrow(problem);
    expect(() => parseSticker(text)).not.toThrow("810667973");
  });
});

describe("writing a sticker", () => {
  it("leaves security 1 out, the only form that every phone takes", () => {
    expect(stickerText(softAp)).toBe(
      '{"ver":"v1","name":"TWOMES-8E23A6","pop":"516319575","transport":"softap","password":"516319575"}',
    );
  });

  it("gives the other schemes as numbers, which iOS needs", () => {
    expect(JSON.parse(stickerText({ ...ble, security: 0 })).security).toBe(0);
    expect(JSON.parse(stickerText({ ...ble, security: 2 }))).toMatchObject({ security: 2, username: "wifiprov" });
  });

  it("spells 2021's examples byte for byte", () => {
    expect(stickerText(ble, { spelling2021: true })).toBe(BLE_2021);
    expect(stickerText(softAp, { spelling2021: true })).toBe(SOFTAP_2021);
  });

  it("reads back whatever it wrote", () => {
    const text = fc.string({ unit: "binary", minLength: 1 });
    const identities = fc.record({
      name: text,
      activationToken: text,
      transport: fc.constantFrom("ble", "softap"),
      security: fc.constantFrom(0, 1, 2),
    });
    const readsBack = fc.property(identities, fc.boolean(), (identity, spelling2021) => {
      const { name, pop, transport, security = 1 } = parseSticker(stickerText(identity, { spelling2021 }));
      expect({ name, activationToken: pop, transport, security }).toEqual({ ...identity });
    });
    fc.assert(readsBack, { seed: 1 });
  });
});

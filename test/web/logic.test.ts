import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { preferredLanguage } from "../../protocol/api/manuals.js";
import { timeAgo } from "../../web/common/time-ago.js";
import { plotColumns } from "../../web/fleet/plot-columns.js";
import { typedNumber } from "../../web/fleet/typed-values.js";
import { percentText } from "../../web/fleet/words.js";
import { contactParts } from "../../web/install/contact-links.js";
import { typedSticker } from "../../web/install/typed-sticker.js";

describe("the pages' own rules", () => {
  it.each(["TWOMES-0D45DF", " twomes 0d45df", "0D45DF", "TWOMES-TWOMES-0D45DF", "Tw0mes–OD 45 DF"])(
    "reads the typed name %j",
    (name) => expect(typedSticker(name, "8106 67973")).toEqual({ name: "TWOMES-0D45DF", pop: "810667973" }),
  );

  it.each([
    ["TWOMES-", "810667973", "bad-name"],
    ["TWOMES-0D45DG", "810667973", "bad-name"],
    ["TWOMES-0D45DF", " ", "no-code"],
  ])("refuses %j with code %j as %s", (name, pop, code) => {
    expect(() => typedSticker(name, pop)).toThrow(expect.objectContaining({ code }));
  });

  it.each([
    [["de-DE", "nl", "en"], "nl"],
    [["en-US", "nl"], "en"],
    [["fy-NL"], "nl"],
    [["tr"], "en"],
    [[], "en"],
  ])("for the languages %j speaks %s", (tags, language) => expect(preferredLanguage(tags)).toBe(language));

  it.each([
    ["2026-01-15T12:00:20+00:00", "1 minute ago"],
    ["2026-01-15T11:00:01+00:00", "59 minutes ago"],
    ["2026-01-14T00:00:00+00:00", "36 hours ago"],
    ["2026-01-05T00:00:00+00:00", "10 days ago"],
  ])("at noon calls %s %j", (time, words) => expect(timeAgo(time, "2026-01-15T12:00:00+00:00", "en")).toBe(words));

  it.each([
    ["Bel 020 123 4567, of mail hulp@studie.example.", ["tel:0201234567", "mailto:hulp@studie.example"]],
    ["+31 (0)38 - 123 45 67 (09:00-17:00)", ["tel:+31381234567"]],
    ["+31 6 12345678 09:00-17:00", ["tel:+31612345678"]],
    ["(038) 123 45 67 9-17 uur of 06-12345678", ["tel:0381234567", "tel:0612345678"]],
    ["02/123.45.67 of 0800-1234", ["tel:021234567", "tel:08001234"]],
    ["+31 38 469 9911 10-16 uur", ["tel:+31384699911"]],
    ["+31 38 469 99 11 24/7 of 038 469 99 11 - 09.00-17.00", ["tel:+31384699911", "tel:0384699911"]],
    ["0800-1234 24 uur per dag, 0800-123 45 67 of 0800 12 345", ["tel:08001234", "tel:08001234567", "tel:080012345"]],
    ["+32 2 123 45 67 10 tot 16 uur, +32 470 12 34 12 24u", ["tel:+3221234567", "tel:+32470123412"]],
    ["+44 20 7946 0958 or +33 1 23 45 67 89", ["tel:+442079460958", "tel:+33123456789"]],
    ["+44 20 7946 0958 24/7, +49 30 1234567 365 days, 02 123 45 67 10 tot 16 uur", []],
    ["0900-1234 45 cent, +31 38 469 991, 0031 38 469 99 11", []],
    ["08.00-17.00, 08.30-12.00 13.00-17.00, 01-03-2026 10 uur", []],
    [
      "See www.study.example/help, or (https://study.example).",
      ["https://www.study.example/help", "https://study.example"],
    ],
    ["Room 012, from 01-03-2026, 09.00-17.00, javascript:alert(1)", []],
  ])("links the helpdesk's %j", (helpdesk, urls) => {
    const parts = contactParts(helpdesk);
    expect(parts.flatMap(({ url }) => url ?? [])).toEqual(urls);
    expect(parts.map(({ text }) => text).join("")).toBe(helpdesk);
  });

  it("breaks a chart's line at an outage, but not where a sensor is merely slow", () => {
    const points = (times) => times.map((time) => ({ time, count: 1, min: 1, mean: 2, max: 3, last: "2" }));
    expect(plotColumns(points([0, 10, 20, 90, 100])).slice(0, 2)).toEqual([
      [0, 10, 20, 30, 90, 100],
      [2, 2, 2, null, 2, 2],
    ]);
    expect(plotColumns(points([0, 3600, 7200]))[1]).toEqual([2, 2, 2]);
    expect(plotColumns(points([5]))).toEqual([[5], [2], [3], [1]]);
  });

  it("never rounds a gap up to 100%", () => {
    expect([1, 0.9999, 0.29, null].map(percentText)).toEqual(["100%", "99%", "29%", "–"]);
  });

  it("refuses a number that it would have to guess at", () => {
    expect(() => typedNumber("52°30'", "The latitude")).toThrow(`The latitude must be a number, not "52°30'"`);
  });

  it("ships the licence of everything in the bundles", () => {
    const licences = readFileSync("dist/web/assets/licences.txt", "utf8");
    for (const name of ["preact", "uplot", "zxing-wasm", "zxing-cpp", "protobufjs", "@noble/curves", "@fontsource/"]) {
      expect(licences).toContain(name);
    }
  });
});

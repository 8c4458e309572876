import { expect, it } from "vitest";
import { findImportFaults } from "../../scripts/import-rules.js";

const faultsIn = (sources) => findImportFaults(new Map(Object.entries(sources)));

it("accepts imports towards protocol/", () => {
  expect(
    faultsIn({
      "host-tools/demo.ts": 'import "../simulator/home.js"; import "node:fs";',
      "device/esp32/main.ts": 'import "../core/firmware.js"; import Timer from "timer";',
      "device/core/firmware.ts": 'import "../../protocol/bytes.js";',
      "flash-formats/image.ts": 'import "@noble/hashes/sha2";',
    }),
  ).toEqual([]);
});

it.each([
  'import { a } from "../simulator/home.js";',
  'import type { A } from "../simulator/home.js";',
  'export * from "../simulator/home.js";',
  'await import("../simulator/home.js");',
])("refuses the other direction: %s", (text) => {
  expect(faultsIn({ "client/flow.ts": text })).toEqual(["client/flow.ts may not import simulator/home.ts"]);
});

it("refuses Node's modules in code that browsers run", () => {
  expect(faultsIn({ "client/flow.ts": 'import "node:fs";' })).toEqual([
    "client/flow.ts must run without Node, but imports node:fs",
  ]);
});

it("refuses a package that the firmware reaches through protocol/", () => {
  expect(
    faultsIn({
      "device/core/firmware.ts": 'import "../../protocol/a.js";',
      "protocol/a.ts": 'import "./b.js";',
      "protocol/b.ts": 'import "protobufjs";',
    }),
  ).toEqual(["protocol/b.ts goes onto the chip, but imports protobufjs"]);
});

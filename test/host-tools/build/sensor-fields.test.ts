import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { readSensorFields } from "../../../host-tools/build/sensor-fields.js";
import { scratchFolder } from "../../support/cli.js";

const READ = "intervalS: 60, read: () => 1";
const one = (fields: string) => `export default [{ property: "b", ${READ} },\n{ ${fields} }];`;

/** A source, and its properties or its fault. */
const CASES: [string, string[] | undefined | RegExp][] = [
  [
    one('property: "a", interval: 60, read: () => 1'),
    /\(2\): a sensor has no field "interval". Did you mean "intervalS"/,
  ],
  [one('property: "a", intervalSeconds: 60, read: () => 1'), /Did you mean "intervalS"/],
  [one(`property: "a", uplaod: "fixed-interval", ${READ}`), /Did you mean "upload"/],
  [one(`propertys: ["a"], ${READ}`), /"propertys". Did you mean "propert/],
  [one(`name: "a", ${READ}`), /needs the field "property"/],
  [one(`property: "a", upload: "fixed", ${READ}`), /upload is .* not "fixed"/],
  ['export default [{ property: "a", interval: 60, read: () => 1 } as unknown as Sensor];', /"intervalS"/],
  ["export const sensors = [];", /not an array of sensors/],
  [one(`property: "a", upload: "fixed-interval", uploaded: 0, ready: true, ${READ}`), ["b", "a"]],
  [
    `const NAMES = ["t", "h"] as const;
     const air: Sensor<"t" | "h"> = { properties: NAMES, intervalS: 60, read: async () => ({ t: 1, h: "2" }) };
     class Door implements Sensor { property = "open"; intervalS = 60; read() { return 1; } }
     const property = "lux";
     const more: Sensor[] = [{ property, ${READ} }];
     const first: string = more[0].property;
     export default [air, new Door(), ...more] satisfies AnySensor[];`,
    ["t", "h", "open", "lux"],
  ],
  [`export default ["a", "b"].map((property) => ({ property, ${READ} }));`, undefined],
  [`const all: Sensor[] = []; all.push({ property: "a", ${READ} }); export default all;`, undefined],
];

it("finds a sensor file's properties and its misspelt fields, without running it", () => {
  const folder = scratchFolder();
  const paths = CASES.map(([source], index) => {
    const path = join(folder, `${index}.ts`);
    writeFileSync(path, `import type { AnySensor, Sensor } from "twomes/sensor"; ${source}`);
    return path;
  });
  const modules = { "twomes/sensor": [resolve("device/core/index.ts")] };
  const program = ts.createProgram(paths, { strict: true, types: [], lib: ["lib.es2022.d.ts"], paths: modules });
  for (const [index, [source, expected]] of CASES.entries()) {
    const file = program.getSourceFile(paths[index]);
    expect(program.getSemanticDiagnostics(file).map(({ messageText }) => messageText)).toEqual([]);
    const { faults, properties } = readSensorFields(program.getTypeChecker(), file);
    if (expected instanceof RegExp) expect(faults, source).toEqual([expect.stringMatching(expected)]);
    else expect({ faults, properties }, source).toEqual({ faults: [], properties: expected });
  }
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bundle } from "../../../host-tools/build/bundle.js";
import { stageSensors } from "../../../host-tools/build/stage.js";
import { scratchFolder } from "../../support/cli.js";

function bundled(library: string) {
  const [sources, staged] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(sources, "library.ts"), library);
  const main = 'import Timer from "timer"; import { used } from "./library.js"; export default () => [Timer, used];';
  writeFileSync(join(sources, "main.ts"), main);
  const files = Object.values(bundle(staged, stageSensors(join(sources, "main.ts"), staged)));
  const [entry, ...others] = files.map((file) => readFileSync(file, "utf8"));
  expect([entry, others.length]).toEqual(['export { default } from "sensors/0-main-ts-joined";\n', 1]);
  return others[0];
}

it("makes one module of constants, without what nothing uses, and leaves text as it is", () => {
  const code = bundled("export const used = `é\nvar page;`; export function idle() {}");
  expect(code).toContain('import Timer from "timer"');
  expect(code).toContain("const used = `é\nvar page;`");
  expect(code).not.toContain("idle");
});

it("refuses a module's variable, which could not become a constant", () => {
  expect(() => bundled("let count = 0; export const used = () => count++;")).toThrow(/cost RAM.*count\+\+/);
});

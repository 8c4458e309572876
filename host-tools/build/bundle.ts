import { writeFileSync } from "node:fs";
import { buildSync, transformSync } from "esbuild";
import ts from "typescript";
import { TwomesError } from "../../protocol/errors.js";
import type { StagedModules } from "./stage.js";

/** esbuild declares everything with `var`, and XS keeps in flash only what is `const`. */
function withConstants(code: string): string {
  const file = ts.createSourceFile("bundle.js", code, ts.ScriptTarget.ES2022);
  const statements = file.statements.map((statement) => statement.getText(file).replace(/^var /, "const "));
  const constant = statements.join("\n");
  const [change] = transformSync(constant).warnings.filter(({ id }) => id === "assign-to-constant");
  if (!change) return constant;
  const cause = `A module's variable would cost RAM on the chip: ${change.location?.lineText.trim()}`;
  throw new TwomesError("link-warning", `${cause}\nMake it a field of an object that is made after the boot.`);
}

/** Joins the modules staged in `folder` into their entry. Each import and each unused export would take flash. */
export function bundle(folder: string, { modules, imports }: StagedModules): Record<string, string> {
  const [[name, entry]] = Object.entries(modules) as [[string, string]];
  const { outputFiles } = buildSync({
    entryPoints: [entry],
    nodePaths: [folder],
    external: [...imports],
    bundle: true,
    format: "esm",
    platform: "neutral",
    charset: "utf8",
    write: false,
  });
  // In a module that the manifest names under `preload`, XS copies each closure's code and each text to the heap.
  const joined = entry.replace(/\.js$/, "-joined.js");
  writeFileSync(joined, withConstants(outputFiles.map(({ text }) => text).join("")));
  writeFileSync(entry, `export { default } from "${name}-joined";\n`);
  return { [name]: entry, [`${name}-joined`]: joined };
}

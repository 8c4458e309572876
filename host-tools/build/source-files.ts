import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import ts from "typescript";
import { TwomesError } from "../../protocol/errors.js";

export function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

export function isRelative(specifier: string): boolean {
  return specifier.startsWith(".");
}

/** Finds the source behind `./name.js`, `./name.ts` or `./name`. */
export function resolveImport(specifier: string, importer: string): string {
  const path = resolve(dirname(importer), specifier);
  const found = [`${path.replace(/\.js$/, "")}.ts`, path, `${path}.js`].find(isFile);
  if (!found) throw new TwomesError("bad-source", `${importer} imports ${specifier}, which does not exist.`);
  return found;
}

export function formatDiagnostics(diagnostics: readonly ts.Diagnostic[]): string {
  const host = { getCanonicalFileName: String, getCurrentDirectory: process.cwd, getNewLine: () => "\n" };
  return ts.formatDiagnostics(diagnostics, host).trimEnd();
}

/** Removes the types, and with them every import that was only of types. */
export function transpile(path: string, module: ts.ModuleKind): string {
  // TypeScript's reader knows the byte order marks that editors on Windows write.
  const source = ts.sys.readFile(path) ?? "";
  if (source.includes("\ufffd")) throw new TwomesError("bad-source", `${path} is not UTF-8. Save it as that.`);
  const { outputText, diagnostics } = ts.transpileModule(source, {
    fileName: path,
    reportDiagnostics: true,
    compilerOptions: { module, target: ts.ScriptTarget.ES2022, removeComments: true },
  });
  if (diagnostics?.length) throw new TwomesError("bad-source", formatDiagnostics(diagnostics));
  return outputText;
}

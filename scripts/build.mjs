// Compiles the source into dist/, file for file. Types are checked by `npm run typecheck`, not here.
import { readdirSync, rmSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { build } from "esbuild";
import { buildWeb } from "./build-web.mjs";
import { writeOutputs } from "./write-outputs.mjs";

const NODE_FOLDERS = ["protocol", "flash-formats", "device/core", "client", "host-tools", "backend-stub", "simulator"];

const COMMAND_LINE = join("host-tools", "cli", "program.ts");
/** A second copy would have error classes of its own, or look for the package in the wrong place. */
const NEVER_COPIED = /\/(errors|command|package-root)\.js$/;

/** @param {import("esbuild").OnResolveArgs} imported */
function leaveOutOfBundle({ kind, path, resolveDir }) {
  if (kind === "entry-point" || (kind !== "dynamic-import" && !NEVER_COPIED.test(path))) return undefined;
  return { path: `./${relative(dirname(COMMAND_LINE), join(resolveDir, path)).replaceAll(sep, "/")}`, external: true };
}

// A package must not carry the output of source files that are gone.
if (process.argv.includes("--clean")) rmSync("dist", { recursive: true, force: true });

const entryPoints = NODE_FOLDERS.flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts") && !name.endsWith(".d.ts"))
    .map((name) => join(folder, name)),
);

/** @satisfies {import("esbuild").BuildOptions} */
const forNode = { outdir: "dist", outbase: ".", platform: "node", format: "esm", target: "node20.10", write: false };

const modules = await build({ ...forNode, entryPoints: entryPoints.filter((path) => path !== COMMAND_LINE) });
// Loading the commands' descriptions one file at a time would double the start-up of `--help`.
const commandLine = await build({
  ...forNode,
  entryPoints: [COMMAND_LINE],
  bundle: true,
  packages: "external",
  plugins: [{ name: "descriptions-only", setup: (bundler) => bundler.onResolve({ filter: /^\./ }, leaveOutOfBundle) }],
});
writeOutputs([...modules.outputFiles, ...commandLine.outputFiles]);
await buildWeb();

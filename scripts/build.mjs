// Compiles the source into dist/, file for file. Types are checked by `npm run typecheck`, not here.
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { buildWeb } from "./build-web.mjs";
import { writeOutputs } from "./write-outputs.mjs";

const NODE_FOLDERS = ["protocol", "device/core", "client", "host-tools", "backend-stub", "simulator"];

// A package must not carry the output of source files that are gone.
if (process.argv.includes("--clean")) rmSync("dist", { recursive: true, force: true });

const entryPoints = NODE_FOLDERS.flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts") && !name.endsWith(".d.ts"))
    .map((name) => join(folder, name)),
);

const { outputFiles } = await build({
  entryPoints,
  outdir: "dist",
  outbase: ".",
  platform: "node",
  target: "node20.10",
  write: false,
});
writeOutputs(outputFiles);
await buildWeb();

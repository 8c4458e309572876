// Bundles the two pages of web/ into dist/web/, with the licences of what they hold.
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { writeOutputs } from "./write-outputs.mjs";

const OUTPUT_FOLDER = resolve("dist/web");

export async function buildWeb() {
  const { outputFiles, metafile } = await build({
    entryPoints: {
      install: "web/install.html",
      fleet: "web/fleet.html",
      "assets/icon": "web/common/icon.svg",
      "assets/install": "web/install/main.tsx",
      "assets/offline-worker": "web/install/offline-worker.ts",
      "assets/qr-worker": "web/install/qr/worker.ts",
      "assets/fleet": "web/fleet/main.tsx",
    },
    outdir: OUTPUT_FOLDER,
    assetNames: "assets/[name]",
    loader: { ".html": "copy", ".svg": "copy", ".woff2": "file", ".wasm": "file" },
    banner: { js: "/*! Licences: licences.txt */" },
    tsconfig: "web/tsconfig.json",
    // Residents keep their phones for a long time.
    target: ["chrome100", "safari15.4", "firefox114"],
    bundle: true,
    format: "esm",
    minify: true,
    metafile: true,
    write: false,
  });
  const licences = {
    path: join(OUTPUT_FOLDER, "assets/licences.txt"),
    contents: licenceText(Object.keys(metafile.inputs)),
  };
  writeOutputs([...outputFiles, licences]);
}

/** @param {string[]} inputs */
function licenceText(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${name} has no licence file, so it cannot be bundled.`);
    return `${name} ${version}\n\n${readFileSync(join(folder, file), "utf8")}`;
  });
  notices.push(readFileSync("web/install/qr/zxing-cpp-licence.txt", "utf8"));
  return Buffer.from(notices.join(`\n${"=".repeat(80)}\n`));
}

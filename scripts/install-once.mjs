// Lets `npm start` and `npm test` be the first command in a fresh clone. Plain JavaScript: nothing is installed yet.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

/** @param {string} path */
const changedAtMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAtMs("node_modules/.package-lock.json") < changedAtMs("package-lock.json")) {
  console.error("Installing dependencies…");
  // No dependency needs its install script, and so none needs a compiler.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts", { shell: true, stdio: ["ignore", 2, 2] });
  process.exit(status ?? 1);
}

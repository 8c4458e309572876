import { execFileSync } from "node:child_process";

/** Tests that start the command line or load the pages need a current `dist/`. */
export default function buildFirst() {
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const parentFolder = fileURLToPath(new URL("..", import.meta.url));

/** The folder with package.json and the firmware's sources, whether this runs from source or from dist/. */
export const PACKAGE_ROOT = existsSync(join(parentFolder, "package.json")) ? parentFolder : join(parentFolder, "..");

export const PACKAGE_VERSION: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")).version;

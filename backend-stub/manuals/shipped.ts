import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Language, ManualSource } from "../../protocol/api/manuals.js";
import { builtInSensorOf } from "../../protocol/meter-properties.js";
import { withPictures } from "./picture-files.js";

const runsFromSource = import.meta.url.endsWith(".ts");
const FOLDER = fileURLToPath(new URL(runsFromSource ? "../../manuals" : "../../../manuals", import.meta.url));

const BY_SENSOR = { p1: "meter-reader", scd4x: "co2-meter" };

/** A type without a manual of its own gets the general one. */
export async function shippedManual(typeName: string, language: Language): Promise<ManualSource> {
  const sensor = builtInSensorOf(typeName);
  const name = sensor ? BY_SENSOR[sensor.name] : typeName === "Generic-Test" ? "test-device" : "general";
  const read = (part: string): Promise<string> => readFile(join(FOLDER, `${part}.${language}.md`), "utf8");
  return withPictures(`${await read(name)}\n${await read("light-and-button")}`, FOLDER);
}

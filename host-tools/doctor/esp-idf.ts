import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const ADVISED_PATCH = 2;
const ADVISED = `v6.0.${ADVISED_PATCH}`;

/** Gives the installed ESP-IDF, with advice if it is not the best release, or throws with the cure. */
export function lookForEspIdf(folder: string | undefined): string {
  const install = `Install ESP-IDF ${ADVISED} with \`npx xs-dev setup --device esp32\`, and set IDF_PATH to its folder.`;
  if (!folder || !existsSync(join(folder, "tools/idf.py"))) throw new Error(install);
  const versionFile = join(folder, "tools/cmake/version.cmake");
  const text = existsSync(versionFile) ? readFileSync(versionFile, "utf8") : "";
  const [major, minor, patch] = ["MAJOR", "MINOR", "PATCH"].map(
    (part) => text.match(`IDF_VERSION_${part} (\\d+)`)?.[1],
  );
  if (patch === undefined) return `${folder}, of an unknown version. The firmware is made for ${ADVISED}.`;
  const found = `v${major}.${minor}.${patch} in ${folder}`;
  if (major !== "6" || minor !== "0") throw new Error(`The SDK does not build with ${found}. ${install}`);
  if (Number(patch) >= ADVISED_PATCH) return found;
  const how = `run \`git fetch --tags && git checkout ${ADVISED} && git submodule update --init --recursive && ./install.sh\` there`;
  return `${found}. It builds, but upgrade to ${ADVISED}, which has a newer mbedTLS and mends the Bluetooth name: ${how}.`;
}

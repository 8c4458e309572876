import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const NATIVE = pathOf("../../../../../device/esp32/native");
const CACHE = pathOf("../../../../../node_modules/.cache/twomes-net");

/** MBEDTLS_PREFIX names another mbedTLS than the system's: a folder with `include` and `lib`. */
const prefix = process.env.MBEDTLS_PREFIX;
export const MBEDTLS_INCLUDES = prefix ? [`-I${prefix}/include`] : [];
export const MBEDTLS_LIBRARIES = ["mbedtls", "mbedx509", "mbedcrypto"].map((name) =>
  prefix ? `${prefix}/lib/lib${name}.a` : `-l${name}`,
);

const input = '#include "mbedtls/version.h"\nMBEDTLS_VERSION_MAJOR';
const probe = spawnSync("cc", [...MBEDTLS_INCLUDES, "-E", "-P", "-"], { input, encoding: "utf8" });
/** Undefined without a C compiler or mbedTLS. */
export const MBEDTLS_MAJOR =
  probe.status === 0 && process.platform === "linux" ? Number(probe.stdout.trim().split("\n").at(-1)) : undefined;
export const HOW_TO_GET_MBEDTLS = "it needs Linux, a C compiler and mbedTLS (Debian: build-essential libmbedtls-dev)";

export const NETWORK_SOURCES = [
  ...["net-connection.c", "tls-client.c", "tls-chain.c"].map((name) => join(NATIVE, name)),
  pathOf("host.c"),
];

/** The firmware's network C behind calls.c, with sanitizers. Gives the program's path. */
export function buildCalls() {
  const sources = [...NETWORK_SOURCES, pathOf("calls.c")];
  const checks = ["-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
  const flags = [
    ...checks,
    "-g",
    "-no-pie",
    "-pthread",
    `-I${NATIVE}`,
    ...MBEDTLS_INCLUDES,
    ...sources,
    ...MBEDTLS_LIBRARIES,
  ];
  const headers = readdirSync(NATIVE).flatMap((name) => (name.endsWith(".h") ? [join(NATIVE, name)] : []));
  const hash = createHash("sha256").update(flags.join());
  for (const file of [...sources, ...headers]) hash.update(readFileSync(file));
  const program = join(CACHE, hash.digest("hex").slice(0, 16));
  if (!existsSync(program)) {
    mkdirSync(CACHE, { recursive: true });
    execFileSync("cc", [...flags, "-o", `${program}.${process.pid}`]);
    renameSync(`${program}.${process.pid}`, program);
  }
  return program;
}

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { TwomesError } from "../../protocol/errors.js";

/** With `uselibpqcompat` the driver checks certificates as libpq does, but it never tries a second way. */
const WAYS_BY_MODE = new Map([
  ["disable", ["disable"]],
  ["allow", ["disable", "prefer"]],
  ["prefer", ["prefer", "disable"]],
  ["require", ["require"]],
  ["verify-ca", ["verify-ca"]],
  ["verify-full", ["verify-full"]],
]);

/** The URLs to try in turn, so that `sslmode` means what it does to psql. */
export function urlsToTry(url: string, environment: NodeJS.ProcessEnv = process.env): string[] {
  const given = new URLSearchParams(url.split("?").slice(1).join("?"));
  const chosen = given.get("sslmode") ?? (environment.PGSSLMODE || undefined);
  // The driver's own spellings keep their meaning.
  if (chosen === "no-verify" || (!given.has("sslmode") && (given.has("ssl") || given.has("sslrootcert")))) return [url];

  const usualRoot = join(homedir(), ".postgresql", "root.crt");
  const root = given.get("sslrootcert") ?? environment.PGSSLROOTCERT ?? (existsSync(usualRoot) ? usualRoot : "");
  const mode = root === "system" ? "verify-full" : (chosen ?? "prefer");
  const ways = WAYS_BY_MODE.get(mode);
  if (!ways) {
    throw new TwomesError("database", `sslmode is "${mode}". Give one of ${[...WAYS_BY_MODE.keys()].join(", ")}.`);
  }
  // A socket has no TLS.
  const isSocket = given.get("host")?.startsWith("/") || /^[^?]*(@|\/\/)%2f/i.test(url);
  return (isSocket ? ["disable"] : ways).map((sslmode) => {
    const sslrootcert = root === "system" || sslmode === "disable" || sslmode === "prefer" ? "" : root;
    return `${url}${url.includes("?") ? "&" : "?"}${new URLSearchParams({ uselibpqcompat: "true", sslmode, sslrootcert })}`;
  });
}

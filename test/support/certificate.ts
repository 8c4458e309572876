import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratchFolder } from "./cli.js";
import { findProgram } from "./requires.js";

export const OPENSSL = findProgram("openssl");

/** The files of a new self-signed certificate for 127.0.0.1. */
export function selfSignedFiles() {
  const folder = scratchFolder();
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(folder, name));
  const flags =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync(OPENSSL, [...flags.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
  return { cert, key };
}

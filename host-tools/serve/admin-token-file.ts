import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isPostgresUrl } from "../../backend-stub/database/open.js";
import { IN_MEMORY } from "../../backend-stub/database/sqlite.js";
import { newSecret } from "../../backend-stub/security/tokens.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { writePrivateFile } from "../flash/private-file.js";

/** Beside an SQLite file, and otherwise in the current folder. */
export function adminTokenPath(db: string): string {
  return resolve(`${isPostgresUrl(db) || db === IN_MEMORY ? "twomes" : db}.admin-token`);
}

export function readOrMakeAdminToken(path: string): string {
  try {
    return readToken(path) ?? makeToken(path);
  } catch (error) {
    const cure = "Set TWOMES_ADMIN_TOKEN, or use a folder that you may write to.";
    throw new TwomesError("admin-token", `Cannot keep an admin token in ${path}: ${messageOf(error)}. ${cure}`);
  }
}

function readToken(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  const token = readFileSync(path, "utf8").trim();
  if (!/^[ -~]+$/.test(token)) throw new Error("the file is not one line of ASCII, so delete it to get a new token");
  return token;
}

/** The file appears whole or not at all, and of two servers that start together both get the first one's token. */
function makeToken(path: string): string {
  const token = newSecret();
  mkdirSync(dirname(path), { recursive: true });
  writePrivateFile(path, `${token}\n`, { replace: false });
  return readToken(path) ?? token;
}

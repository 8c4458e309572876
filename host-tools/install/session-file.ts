import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { makePrivateFolder, writePrivateFile } from "../flash/private-file.js";

const FORMAT_VERSION = 1;

/** The session token that an invitation was traded for, so that the same link serves a home's next device too. */
export class SessionFile {
  readonly path: string;

  constructor(invitationToken: string) {
    const stateFolder = process.env.XDG_STATE_HOME || join(homedir(), ".local", "state");
    const name = createHash("sha256").update(invitationToken).digest("hex").slice(0, 32);
    this.path = join(stateFolder, "twomes", "sessions", `${name}.json`);
  }

  /** A file that cannot be read counts as none: the server then says whether the invitation still works. */
  read(): string | undefined {
    try {
      const { format, session_token: token } = JSON.parse(readFileSync(this.path, "utf8"));
      return format === FORMAT_VERSION && typeof token === "string" ? token : undefined;
    } catch {
      return undefined;
    }
  }

  write(sessionToken: string): void {
    try {
      makePrivateFolder(dirname(this.path));
      writePrivateFile(this.path, `${JSON.stringify({ format: FORMAT_VERSION, session_token: sessionToken })}\n`);
    } catch (error) {
      const cure = "The invitation still works: set XDG_STATE_HOME to a folder that you can write in, and try again.";
      throw new TwomesError("session-not-kept", `Cannot keep the session (${messageOf(error)}). ${cure}`);
    }
  }
}

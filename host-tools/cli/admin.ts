import { AdminClient } from "../../client/api/admin-client.js";
import { messageOf } from "../../protocol/errors.js";
import { UsageError } from "./command.js";

export interface AdminOptions {
  api?: string | undefined;
}

/** The token comes from the environment alone, as other users of a computer can read a command line. */
export function adminClientFor(options: AdminOptions, send?: typeof fetch): AdminClient {
  if (!options.api) throw new UsageError("Give the server's address with --api URL, or set TWOMES_API.");
  const token = adminTokenFromEnvironment();
  if (!token) throw new UsageError("Set TWOMES_ADMIN_TOKEN. `twomes serve` says where the token is kept.");
  try {
    return new AdminClient(options.api, token, {
      fetch: send,
      tokenAdvice: "Set TWOMES_ADMIN_TOKEN to this server's token.",
    });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

export function adminTokenFromEnvironment(): string | undefined {
  const token = process.env.TWOMES_ADMIN_TOKEN?.trim() || undefined;
  if (token && !/^[ -~]+$/.test(token)) {
    throw new UsageError("TWOMES_ADMIN_TOKEN holds a character that HTTP cannot carry. Use printable ASCII only.");
  }
  return token;
}

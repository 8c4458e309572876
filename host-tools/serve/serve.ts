import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { checkDatabaseLocation } from "../../backend-stub/database/open.js";
import type { LogLevel, ServerOptions } from "../../backend-stub/options.js";
import { isGuessable } from "../../backend-stub/security/tokens.js";
import { startServer } from "../../backend-stub/server.js";
import { messageOf } from "../../protocol/errors.js";
import { adminTokenFromEnvironment } from "../cli/admin.js";
import { type Output, UsageError, untilStopped } from "../cli/command.js";
import { isLoopback } from "../loopback.js";
import { adminTokenPath, readOrMakeAdminToken } from "./admin-token-file.js";

interface ServeOptions extends ServerOptions {
  db: string;
  host: string;
  tlsCert?: string;
  tlsKey?: string;
  logLevel: LogLevel;
}

export async function serve(options: ServeOptions, output: Output): Promise<void> {
  checkDatabaseLocation(options.db);
  // Checked here, as the parser of options would print a wrong URL with its password.
  if (options.mqtt && !(/^(mqtts?|wss?):\/\/./.test(options.mqtt) && URL.canParse(options.mqtt))) {
    throw new UsageError("--mqtt needs a URL that starts with mqtt://, mqtts://, ws:// or wss://.");
  }
  const tls = readTls(options);
  const givenToken = adminTokenFromEnvironment();
  const tokenPath = adminTokenPath(options.db);
  const stopped = untilStopped();
  // A log on a full disk must not end the server.
  process.stderr.on("error", () => {});
  const server = await startServer({
    ...options,
    tls,
    adminToken: givenToken ?? readOrMakeAdminToken(tokenPath),
    tokenKey: process.env.TWOMES_TOKEN_KEY,
    log: { level: options.logLevel, stream: process.stderr },
  });

  const publicUrl = options.publicUrl?.replace(/\/+$/, "") ?? server.url;
  output.say(`Listening on ${server.url}`);
  output.say(`The fleet page is ${publicUrl}/fleet`);
  if (!givenToken) output.say(`The admin token is in ${tokenPath}`);
  if (isGuessable(server.adminToken)) output.note("Warning: the admin token is short enough to guess.");
  if (!tls && !options.trustProxy && !isLoopback(options.host)) {
    output.note("Warning: tokens cross the network unencrypted. Use --tls-cert, or a proxy and --trust-proxy.");
  }
  output.result({ url: server.url, admin_token_file: givenToken ? null : tokenPath });

  await stopped;
  await server.close();
}

function readTls({ tlsCert, tlsKey }: ServeOptions): ServerOptions["tls"] {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new UsageError("Give --tls-cert and --tls-key together.");
  try {
    const tls = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw new Error(
      `Cannot use ${tlsCert} with ${tlsKey} (${messageOf(error)}). Give a certificate and its key, as PEM.`,
    );
  }
}

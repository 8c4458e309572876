import { existsSync, readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { parseAlertUrl } from "../../backend-stub/alerts/alert-url.js";
import { checkDatabaseLocation, isPostgresUrl } from "../../backend-stub/database/open.js";
import type { LogLevel, ServerOptions } from "../../backend-stub/options.js";
import { isGuessable } from "../../backend-stub/security/tokens.js";
import { type RunningServer, startServer } from "../../backend-stub/server.js";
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
  if (options.alert) parseAlertUrl(options.alert);
  const tls = readTls(options);
  const givenToken = adminTokenFromEnvironment();
  const tokenPath = adminTokenPath(options.db);
  const hasRunBefore = existsSync(tokenPath);
  const stopped = untilStopped();
  // A log on a full disk must not end the server.
  process.stderr.on("error", () => {});
  const starting = startServer({
    ...options,
    tls,
    isSoleServer: true,
    adminToken: givenToken ?? readOrMakeAdminToken(tokenPath),
    tokenKey: process.env.TWOMES_TOKEN_KEY,
    log: { level: options.logLevel, stream: process.stderr },
  });

  // At a terminal, the signal also says that the window was closed.
  if (tls || !process.stdout.isTTY) {
    process.on("SIGHUP", () =>
      starting.then(
        (server) => reloadCertificate(server, options, output),
        () => {},
      ),
    );
  }
  const server = await starting;

  for (const warning of server.warnings) output.note(`Warning: ${warning}`);
  if (server.isNewStudy) output.note(newStudyNote(options.db, hasRunBefore));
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

function newStudyNote(db: string, hasRunBefore: boolean): string {
  const note = `A new, empty study was created in ${isPostgresUrl(db) ? "the PostgreSQL database" : db}.`;
  if (!hasRunBefore) return note;
  return `Warning: a server has run here before, but its database has gone. ${note} If that is wrong, stop the server, and check --db or restore a backup.`;
}

function reloadCertificate(server: RunningServer, options: ServeOptions, output: Output): void {
  try {
    const tls = readTls(options);
    if (tls) server.setCertificate(tls);
    output.note(tls ? `Reloaded the certificate from ${options.tlsCert}.` : "There is no certificate to reload.");
  } catch (error) {
    output.note(`Warning: the old certificate stays in use. ${messageOf(error)}`);
  }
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

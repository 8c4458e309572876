import type { Server } from "node:http";
import { isIPv6 } from "node:net";
import { Server as TlsServer } from "node:tls";
import type { FastifyInstance } from "fastify";
import { messageOf, TwomesError } from "../protocol/errors.js";
import { systemCodeOf } from "../protocol/system-code.js";
import { parseAlertUrl } from "./alerts/alert-url.js";
import type { Alerter } from "./alerts/alerter.js";
import { backupTimeOf, markRestored, whatARestoreUndoes } from "./database/backup.js";
import type { Database, Transaction } from "./database/database.js";
import { migrate } from "./database/migrate.js";
import { openDatabase } from "./database/open.js";
import { removeAbandonedCopies } from "./database/scratch.js";
import { IN_MEMORY } from "./database/sqlite.js";
import { addRoutes } from "./http/add-routes.js";
import { createApp } from "./http/app.js";
import { addPages, BUILT_WEB_FOLDER } from "./http/pages.js";
import { prepareShutdown } from "./http/shutdown.js";
import { DEFAULT_INVITATION_DAYS, DEFAULT_OVERDUE_MINUTES } from "./limits.js";
import { countAnswers } from "./metrics.js";
import type { MqttPublisher } from "./mqtt-publisher.js";
import type { ServerOptions } from "./options.js";
import { DeviceTokenHasher } from "./security/device-token-hasher.js";
import { GuessLimiter } from "./security/guess-limiter.js";
import { newSecret } from "./security/tokens.js";
import { saveDeviceType } from "./store/device-types.js";
import { finishErasures } from "./store/erase.js";
import { SEEDED_DEVICE_TYPES } from "./store/seeded-device-types.js";
import { UploadQueue } from "./store/upload-queue.js";
import { DAY_S } from "./time.js";
import { UpdateDesk } from "./updates/update-desk.js";

export type { LogLevel, ServerOptions } from "./options.js";

const LISTEN_CURES: Record<string, string> = {
  EADDRINUSE: "Stop the program that uses the port, or choose another.",
  EACCES: "Choose a port above 1023, or put a proxy in front.",
};

export interface RunningServer {
  /** Without a trailing slash. */
  readonly url: string;
  readonly adminToken: string;
  /** Whether this start made the database. */
  readonly isNewStudy: boolean;
  /** What whoever started the server should know of its database. */
  readonly warnings: readonly string[];
  /** Takes a renewed certificate, for new connections. It throws if that is unusable, and keeps the old one. */
  setCertificate(tls: NonNullable<ServerOptions["tls"]>): void;
  /** @internal Takes connections that do not come over TCP, by `emit("connection", stream)`. */
  readonly httpServer: Server;
  /** @internal Looks for alerts now, instead of within 15 s. */
  lookForAlerts(): Promise<void>;
  /** Lets running requests finish, then closes the database. Calling it again does no harm. */
  close(): Promise<void>;
}

/** Without options: an empty database in memory, on a free port of loopback, logging nothing. */
export function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  const { db = IN_MEMORY, syncToDisk } = options;
  const warnings: string[] = [];
  const claim = { mayShare: !options.isSoleServer, warn: (text: string) => void warnings.push(text) };
  removeAbandonedCopies();
  return openDatabase(db, { syncToDisk, claim }, (database) => serve(database, options, warnings));
}

async function serve(database: Database, options: ServerOptions, warnings: string[]): Promise<RunningServer> {
  const { nowMs = Date.now } = options;
  const adminToken = options.adminToken || newSecret();
  const nowS = (): number => Math.floor(nowMs() / 1000);
  const alertTarget = options.alert && parseAlertUrl(options.alert);
  let alerter: Alerter | undefined;
  let publisher: MqttPublisher | undefined;
  const { tokenHasher, isNewStudy, backupAtS } = await prepareDatabase(database, options.tokenKey || undefined, nowS());
  if (backupAtS !== undefined) warnings.push(`This database is a backup. ${whatARestoreUndoes(backupAtS)}`);
  const overdueAfterS = Math.round((options.overdueMinutes ?? DEFAULT_OVERDUE_MINUTES) * 60);
  const context = {
    database,
    adminToken,
    nowS,
    tokenHasher,
    uploads: new UploadQueue(database, (rows) => publisher?.publishStored(rows)),
    updates: new UpdateDesk(database, nowS, overdueAfterS),
    guesses: new GuessLimiter(nowMs),
    publicUrl: options.publicUrl?.replace(/\/+$/, ""),
    study: options.study?.trim() || undefined,
    helpdesk: options.helpdesk,
    invitationLifeS: Math.round((options.invitationDays ?? DEFAULT_INVITATION_DAYS) * DAY_S),
    overdueAfterS,
  };

  const app = await createApp(options, nowMs);
  countAnswers(app);
  await addRoutes(app, context);
  await addPages(app, options.webFolder ?? BUILT_WEB_FOLDER);
  const stopServing = prepareShutdown(app);
  try {
    if (options.mqtt)
      publisher = new (await import("./mqtt-publisher.js")).MqttPublisher(options.mqtt, context, app.log);
    if (alertTarget) alerter = new (await import("./alerts/alerter.js")).Alerter(alertTarget, context, app.log);
    const url = await listen(app, options);
    alerter?.start();
    let closed: Promise<void> | undefined;
    const closeOnce = async (): Promise<void> => {
      await stopServing();
      await alerter?.close();
      await publisher?.close();
      await database.close();
      app.log.info("stopped");
    };
    return {
      url,
      adminToken,
      isNewStudy,
      warnings,
      setCertificate(tls) {
        if (!(app.server instanceof TlsServer))
          throw new TwomesError("no-tls", "This server was started without a certificate.");
        app.server.setSecureContext(tls);
      },
      httpServer: app.server,
      lookForAlerts: async () => alerter?.look(),
      close: () => (closed ??= closeOnce()),
    };
  } catch (error) {
    await publisher?.close();
    throw error;
  }
}

async function prepareDatabase(database: Database, tokenKey: string | undefined, nowS: number) {
  const prepare = async (transaction: Transaction) => {
    const isNewStudy = (await migrate(transaction)) === 0;
    if (isNewStudy) for (const type of SEEDED_DEVICE_TYPES) await saveDeviceType(transaction, type);
    // Serving a backup as it is restores it too.
    const backupAtS = await backupTimeOf(transaction);
    if (backupAtS !== undefined) await markRestored(transaction, backupAtS, nowS);
    return { isNewStudy, backupAtS, tokenHasher: await DeviceTokenHasher.load(transaction, tokenKey) };
  };
  const prepared = await database.transaction(prepare, { isLong: true });
  await finishErasures(database);
  return prepared;
}

async function listen(app: FastifyInstance, { host = "127.0.0.1", port = 0, tls }: ServerOptions): Promise<string> {
  try {
    await app.listen({ host, port, listenTextResolver: () => "listening" });
  } catch (error) {
    const cure = LISTEN_CURES[systemCodeOf(error)];
    const message = `Cannot listen on ${host}, port ${port} (${messageOf(error)}).`;
    throw new TwomesError("listen", `${message} ${cure ?? "Give one of this computer's addresses."}`, { cause: error });
  }
  const reachable = { "0.0.0.0": "127.0.0.1", "::": "[::1]" }[host] ?? (isIPv6(host) ? `[${host}]` : host);
  const [bound] = app.addresses();
  return `${tls ? "https" : "http"}://${reachable}:${typeof bound === "object" ? bound.port : port}`;
}

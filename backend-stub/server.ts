import type { Server } from "node:http";
import { isIPv6 } from "node:net";
import type { FastifyInstance } from "fastify";
import { messageOf, TwomesError } from "../protocol/errors.js";
import { systemCodeOf } from "../protocol/system-code.js";
import type { Database } from "./database/database.js";
import { migrate } from "./database/migrate.js";
import { openDatabase } from "./database/open.js";
import { IN_MEMORY } from "./database/sqlite.js";
import { addRoutes } from "./http/add-routes.js";
import { createApp } from "./http/app.js";
import { addPages, BUILT_WEB_FOLDER } from "./http/pages.js";
import { prepareShutdown } from "./http/shutdown.js";
import { DEFAULT_INVITATION_DAYS, DEFAULT_OVERDUE_MINUTES } from "./limits.js";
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

export type { LogLevel, ServerOptions } from "./options.js";

const LISTEN_CURES: Record<string, string> = {
  EADDRINUSE: "Stop the program that uses the port, or choose another.",
  EACCES: "Choose a port above 1023, or put a proxy in front.",
};

export interface RunningServer {
  /** Without a trailing slash. */
  readonly url: string;
  readonly adminToken: string;
  /** @internal Takes connections that do not come over TCP, by `emit("connection", stream)`. */
  readonly httpServer: Server;
  /** Lets running requests finish, then closes the database. Calling it again does no harm. */
  close(): Promise<void>;
}

/** Without options: an empty database in memory, on a free port of loopback, logging nothing. */
export function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  return openDatabase(options.db ?? IN_MEMORY, options, (database) => serve(database, options));
}

async function serve(database: Database, options: ServerOptions): Promise<RunningServer> {
  const { nowMs = Date.now } = options;
  const adminToken = options.adminToken || newSecret();
  const nowS = (): number => Math.floor(nowMs() / 1000);
  let publisher: MqttPublisher | undefined;
  const context = {
    database,
    adminToken,
    nowS,
    tokenHasher: await prepareDatabase(database, options.tokenKey || undefined),
    uploads: new UploadQueue(database, (rows) => publisher?.publishStored(rows)),
    guesses: new GuessLimiter(nowMs),
    publicUrl: options.publicUrl?.replace(/\/+$/, ""),
    helpdesk: options.helpdesk,
    invitationLifeS: Math.round((options.invitationDays ?? DEFAULT_INVITATION_DAYS) * DAY_S),
    overdueAfterS: Math.round((options.overdueMinutes ?? DEFAULT_OVERDUE_MINUTES) * 60),
  };

  const app = await createApp(options, nowMs);
  await addRoutes(app, context);
  await addPages(app, options.webFolder ?? BUILT_WEB_FOLDER);
  const stopServing = prepareShutdown(app);
  try {
    if (options.mqtt)
      publisher = new (await import("./mqtt-publisher.js")).MqttPublisher(options.mqtt, context, app.log);
    const url = await listen(app, options);
    let closed: Promise<void> | undefined;
    const closeOnce = async (): Promise<void> => {
      await stopServing();
      await publisher?.close();
      await database.close();
      app.log.info("stopped");
    };
    return { url, adminToken, httpServer: app.server, close: () => (closed ??= closeOnce()) };
  } catch (error) {
    await publisher?.close();
    throw error;
  }
}

async function prepareDatabase(database: Database, tokenKey: string | undefined): Promise<DeviceTokenHasher> {
  const tokenHasher = await database.transaction(async (transaction) => {
    const isNew = (await migrate(transaction)) === 0;
    if (isNew) for (const type of SEEDED_DEVICE_TYPES) await saveDeviceType(transaction, type);
    return DeviceTokenHasher.load(transaction, tokenKey);
  });
  await finishErasures(database);
  return tokenHasher;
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

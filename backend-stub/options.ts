export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface ServerOptions {
  /** An SQLite file or a `postgres://` URL. By default the database is in memory. */
  db?: string;
  /** Refuses an SQLite file that another server has open, as `twomes serve` does. */
  isSoleServer?: boolean;
  /** By default any free one. */
  port?: number;
  /** By default loopback. */
  host?: string;
  /** Unix milliseconds. Every time that the server tells, stores or judges by comes from it. */
  nowMs?: () => number;
  /** By default a new random one. */
  adminToken?: string;
  /** Makes the stored hashes of activation tokens useless without it. Once given, it is always needed. */
  tokenKey?: string;
  /** Where residents reach the server. By default, the address at which the invitation was asked for. */
  publicUrl?: string;
  /** The study's name, for the pages and the boxes' cards. */
  study?: string;
  /** Whom a resident should ask, as plain text. */
  helpdesk?: string;
  invitationDays?: number;
  /** How long a device may be silent before it is overdue. */
  overdueMinutes?: number;
  /** The addresses or ranges, with commas between them, whose `X-Forwarded-For` is believed. */
  trustProxy?: string;
  /** PEM. With it the server speaks HTTPS only. */
  tls?: { cert: string | Buffer; key: string | Buffer };
  /** A broker's URL. */
  mqtt?: string;
  /** Where alerts go: `smtp://` or `smtps://` with `?to=` recipients, or a webhook's URL. */
  alert?: string;
  /** One JSON object a line. By default nothing is logged. */
  log?: { level?: LogLevel; stream: { write(line: string): void } };
  /** @internal The built pages. By default those of this package. */
  webFolder?: string;
  /** @internal False skips SQLite's flush to disk, for simulations: an acknowledged upload then survives no power cut. */
  syncToDisk?: boolean;
}

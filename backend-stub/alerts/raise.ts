import { evidenceOf, judgeOf } from "../causes/judge.js";
import { Silence } from "../causes/silence.js";
import type { Database, Reader, Transaction } from "../database/database.js";
import { BulkStatement, firstRow, placeholders, slices } from "../database/sql.js";
import { type HealthRow, healthRows } from "../store/fleet-health.js";
import { mutedHomes } from "../store/mutes.js";
import { DAY_S, isoTimeOrNull } from "../time.js";
import {
  type Alert,
  type AlertedDevice,
  digestAlert,
  fleetSilentAlert,
  type Letterhead,
  rollOutAlert,
} from "./alert.js";
import { enqueue, unsentKinds } from "./outbox.js";

/** A roll-out that stopped before this is old news to a server that has only now been given somewhere to send it. */
const ROLL_OUT_NEWS_S = 7 * DAY_S;

const MARK_QUIET = new BulkStatement((values) => `INSERT INTO reported_quiet (link_id) VALUES ${values}`);

export interface Moment extends Letterhead {
  readonly overdueAfterS: number;
}

export interface StoppedRollOut {
  readonly id: number;
  readonly version: string;
  readonly stoppedAtS: number;
  readonly reason: string;
}

/**
 * Decides first without a lock, as there is seldom anything to say. It then decides again under the lock, and notes what
 * was said in the transaction that queues it, so neither a restart nor another server says it twice.
 */
async function raise(database: Database, decide: (reader: Reader) => Promise<Decision | undefined>): Promise<void> {
  if (!(await decide(database))) return;
  await database.transaction(async (transaction) => {
    await transaction.lockGlobally();
    await (await decide(transaction))?.(transaction);
  });
}

type Decision = (transaction: Transaction) => Promise<void>;

export async function raiseRollOutAlerts(database: Database, stopped: StoppedRollOut[], moment: Moment): Promise<void> {
  for (const rollOut of stopped.filter(({ stoppedAtS }) => stoppedAtS > moment.nowS - ROLL_OUT_NEWS_S)) {
    const topic = `roll-out ${rollOut.id} ${rollOut.stoppedAtS}`;
    await raise(database, async (reader) => {
      if ((await markOf(reader, topic)) !== undefined) return undefined;
      return (transaction) => post(transaction, rollOutAlert(rollOut, moment), topic, moment.nowS);
    });
  }
}

export function raiseFleetAlerts(database: Database, moment: Moment): Promise<void> {
  return raise(database, (reader) => decideOnFleet(reader, moment));
}

async function decideOnFleet(reader: Reader, moment: Moment): Promise<Decision | undefined> {
  const { nowS, overdueAfterS } = moment;
  const muted = await mutedHomes(reader, nowS);
  const fleet = await healthRows(reader);
  const watched = fleet.filter(({ pseudonym }) => pseudonym !== null && !muted.has(pseudonym));
  /** A mark from the future was made by a clock that has since been put right. */
  const lastAtS = async (topic: Alert["kind"]): Promise<number> => {
    const atS = (await markOf(reader, topic)) ?? 0;
    return atS > nowS + overdueAfterS ? 0 : atS;
  };

  // One outage is told once: only homes that were heard after the last can make the next.
  const outageToldAtS = await lastAtS("fleet-silent");
  const heardSince = watched.filter(({ last_heard_at }) => (last_heard_at ?? 0) > outageToldAtS);
  const silence = new Silence(heardSince, nowS, overdueAfterS);
  const outage = silence.outage("overdue");
  if (!outage) {
    const isTooSoon = nowS - Math.max(outageToldAtS, await lastAtS("digest")) < DAY_S;
    // The first few homes of an outage must not use up the day's digest.
    if (isTooSoon || silence.outage("missed an upload") || (await unsentKinds(reader)).includes("digest")) return;
  }

  const told = await reader.all<{ link_id: number }>("SELECT link_id FROM reported_quiet");
  const wasQuiet = new Set<number | null>(told.map(({ link_id }) => link_id));
  const changed = watched.filter((row) => isQuiet(row, moment) !== wasQuiet.has(row.link_id));
  if (!outage && changed.length === 0) return;

  return async (transaction) => {
    const back = changed.filter(({ link_id }) => wasQuiet.has(link_id));
    const quiet = changed.filter(({ link_id }) => !wasQuiet.has(link_id));
    const describe = await describerOf(transaction, fleet, moment);
    const news = { quiet: await describe(quiet), back: await describe(back) };
    const alert = outage ? fleetSilentAlert(outage, news, moment) : digestAlert(news, moment);
    await post(transaction, alert, alert.kind, nowS);
    await noteTold(transaction, quiet, back);
  };
}

/** A device that was linked a moment ago is being installed. */
function isQuiet(row: HealthRow, { nowS, overdueAfterS }: Moment): boolean {
  const isSilent = (row.last_heard_at ?? row.linked_at ?? nowS) < nowS - overdueAfterS;
  return isSilent || evidenceOf(row, nowS, overdueAfterS).silentProperties.length > 0;
}

async function describerOf(reader: Reader, fleet: HealthRow[], { nowS, overdueAfterS }: Moment) {
  const causeOf = await judgeOf(reader, fleet, nowS, overdueAfterS);
  return async (rows: HealthRow[]): Promise<AlertedDevice[]> => {
    const devices: AlertedDevice[] = [];
    for (const row of rows) {
      const cause = await causeOf(row, evidenceOf(row, nowS, overdueAfterS));
      devices.push({
        name: row.name,
        pseudonym: row.pseudonym ?? 0,
        last_heard_on: isoTimeOrNull(row.last_heard_at),
        cause,
      });
    }
    return devices.sort((left, right) => left.pseudonym - right.pseudonym);
  };
}

async function noteTold(transaction: Transaction, quiet: HealthRow[], back: HealthRow[]): Promise<void> {
  for (const statement of MARK_QUIET.over(quiet.map(({ link_id }) => [link_id]))) await transaction.run(...statement);
  for (const ids of slices(back.map(({ link_id }) => link_id))) {
    await transaction.run(`DELETE FROM reported_quiet WHERE link_id IN ${placeholders(ids.length)}`, ids);
  }
  await transaction.run(
    "DELETE FROM reported_quiet WHERE link_id IN (SELECT id FROM link WHERE unlinked_at IS NOT NULL)",
  );
}

async function markOf(reader: Reader, topic: string): Promise<number | undefined> {
  const sql = "SELECT raised_at FROM alert_mark WHERE topic = ?";
  return (await firstRow<{ raised_at: number }>(reader, sql, [topic]))?.raised_at;
}

async function post(transaction: Transaction, alert: Alert, topic: string, nowS: number): Promise<void> {
  await enqueue(transaction, alert, nowS);
  await mark(transaction, topic, nowS);
}

export async function mark(transaction: Transaction, topic: string, nowS: number): Promise<void> {
  const sql = "INSERT INTO alert_mark VALUES (?, ?) ON CONFLICT (topic) DO UPDATE SET raised_at = excluded.raised_at";
  await transaction.run(sql, [topic, nowS]);
}

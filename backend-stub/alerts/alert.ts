import { randomUUID } from "node:crypto";
import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import type { Cause } from "../../protocol/api/helpdesk.js";
import type { IsoTime } from "../../protocol/api/v1.js";
import type { Outage } from "../causes/silence.js";
import { isoTime } from "../time.js";

/** In the text. The lists beside it are whole. */
const MAX_LISTED_DEVICES = 100;

export interface AlertedDevice {
  readonly name: string;
  readonly pseudonym: number;
  readonly last_heard_on: IsoTime | null;
  readonly cause: Cause | null;
}

export interface News {
  readonly quiet: AlertedDevice[];
  readonly back: AlertedDevice[];
}

/** What waits in `unsent_alert`, and the body of a webhook. It holds no measured value and no location. */
export interface Alert extends News {
  readonly format: 1;
  /** The same at every attempt. */
  readonly id: string;
  readonly kind: "digest" | "fleet-silent" | "roll-out-stopped";
  readonly time: IsoTime;
  readonly subject: string;
  readonly text: string;
}

export interface Letterhead {
  readonly nowS: number;
  readonly study: string | undefined;
  readonly publicUrl: string | undefined;
}

export function digestAlert(news: News, letterhead: Letterhead): Alert {
  const counts = Object.entries({ "newly quiet": news.quiet.length, "back again": news.back.length })
    .filter(([, count]) => count > 0)
    .map(([words, count]) => `${count} ${count === 1 ? "device" : "devices"} ${words}`);
  return compose("digest", counts.join(", "), [], news, letterhead);
}

export function fleetSilentAlert({ silentHomes, homes }: Outage, news: News, letterhead: Letterhead): Alert {
  const advice =
    "The fault is probably on our side. Check the server's address, its certificate and its clock with" +
    " `twomes doctor --api URL`. Devices keep their measurements and send them later.";
  return compose("fleet-silent", `${silentHomes} of ${homes} homes went silent together`, [advice], news, letterhead);
}

export function rollOutAlert({ version, reason }: { version: string; reason: string }, letterhead: Letterhead): Alert {
  const paragraphs = [`Why: ${reason}`, "No further device is offered it. See `twomes update status`."];
  const headline = `the roll-out of ${version} has stopped`;
  return compose("roll-out-stopped", headline, paragraphs, { quiet: [], back: [] }, letterhead);
}

function compose(kind: Alert["kind"], headline: string, paragraphs: string[], news: News, from: Letterhead): Alert {
  const subject = `${from.study ?? "Twomes"}: ${headline}`;
  const text = [
    `${subject}.`,
    ...paragraphs,
    ...listOf("Newly quiet:", news.quiet),
    ...listOf("Back again:", news.back),
    ...(from.publicUrl ? [`The fleet page says what to ask the resident: ${from.publicUrl}/fleet`] : []),
  ].join("\n\n");
  return { format: 1, id: randomUUID(), kind, time: isoTime(from.nowS), subject, text, ...news };
}

function listOf(heading: string, devices: AlertedDevice[]): string[] {
  const lines = devices.slice(0, MAX_LISTED_DEVICES).map(({ pseudonym, name, last_heard_on, cause }) => {
    const heard = last_heard_on ? `, last heard ${last_heard_on.slice(0, 16).replace("T", " ")} UTC` : "";
    return `- ${name} in home ${pseudonym}${cause ? `${heard}. Likely cause: ${CAUSE_WORDS[cause].en.name}` : ""}`;
  });
  if (devices.length > lines.length) lines.push(`- and ${devices.length - lines.length} more`);
  return lines.length > 0 ? [[heading, ...lines].join("\n")] : [];
}

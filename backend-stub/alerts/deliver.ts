import { isIPv4 } from "node:net";
import { createTransport } from "nodemailer";
import type { Alert } from "./alert.js";
import type { AlertTarget, MailTarget, WebhookTarget } from "./alert-url.js";

const DEADLINE_MS = 10_000;

export interface RefusedRecipient {
  readonly address: string;
  /** The mail server said to try later, as for a full mailbox. */
  readonly isForNow: boolean;
}

/** Resolves once the far end has taken the alert, with the recipients that it refused. */
export function deliver(target: AlertTarget, alert: Alert, onlyTo?: string[]): Promise<RefusedRecipient[]> {
  return target.kind === "mail" ? sendMail(target, alert, onlyTo) : callWebhook(target, alert);
}

async function sendMail(target: MailTarget, alert: Alert, onlyTo = target.to): Promise<RefusedRecipient[]> {
  const { host, port, startsWithTls, login, from, to } = target;
  const isLocal = host === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."));
  const transport = createTransport({
    host,
    port,
    secure: startsWithTls,
    auth: login,
    // A password never crosses a network in the clear. A relay on this computer seldom has a certificate that holds.
    requireTLS: login !== undefined && !isLocal,
    ignoreTLS: login === undefined && isLocal,
    dnsTimeout: DEADLINE_MS,
    connectionTimeout: DEADLINE_MS,
    greetingTimeout: DEADLINE_MS,
    socketTimeout: 3 * DEADLINE_MS,
  });
  const { rejectedErrors = [] } = await transport.sendMail({
    envelope: { from, to: onlyTo },
    from,
    to,
    subject: alert.subject,
    text: alert.text,
    date: new Date(alert.time),
    messageId: `<${alert.id}@${from.split("@")[1]}>`,
    headers: { "Auto-Submitted": "auto-generated" },
  });
  return rejectedErrors.map(({ recipient = "", responseCode = 0 }) => ({
    address: recipient,
    isForNow: responseCode < 500,
  }));
}

async function callWebhook({ url, login }: WebhookTarget, alert: Alert): Promise<[]> {
  const response = await fetch(url, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      "idempotency-key": alert.id,
      ...(login && { authorization: `Basic ${Buffer.from(`${login.user}:${login.pass}`).toString("base64")}` }),
    },
    body: JSON.stringify(alert),
    // A followed redirect becomes a GET without the alert, which a sign-in page answers with 200.
    redirect: "manual",
    signal: AbortSignal.timeout(DEADLINE_MS),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`the webhook answered with status ${response.status}`);
  return [];
}

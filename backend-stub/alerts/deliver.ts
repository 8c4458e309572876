import { isIPv4 } from "node:net";
import { createTransport } from "nodemailer";
import type { Alert } from "./alert.js";
import type { AlertTarget, MailTarget, WebhookTarget } from "./alert-url.js";

const DEADLINE_MS = 10_000;

/** Resolves once the far end has taken the alert, with the recipients that it refused. */
export function deliver(target: AlertTarget, alert: Alert): Promise<string[]> {
  return target.kind === "mail" ? sendMail(target, alert) : callWebhook(target, alert);
}

async function sendMail({ host, port, startsWithTls, login, from, to }: MailTarget, alert: Alert): Promise<string[]> {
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
  const { rejected } = await transport.sendMail({
    from,
    to,
    subject: alert.subject,
    text: alert.text,
    date: new Date(alert.time),
    messageId: `<${alert.id}@${from.split("@")[1]}>`,
    headers: { "Auto-Submitted": "auto-generated" },
  });
  return rejected.map(String);
}

async function callWebhook({ url, login }: WebhookTarget, alert: Alert): Promise<string[]> {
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

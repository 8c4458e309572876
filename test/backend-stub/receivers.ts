// The far ends of alerts, on loopback. Each stops when the test ends.
import { once } from "node:events";
import { createServer } from "node:http";
import { json, text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { onTestFinished } from "vitest";

function readMail(raw: string) {
  const [head, ...rest] = raw.replaceAll("\r\n", "\n").split("\n\n");
  const header = (name) => new RegExp(`^${name}: (.*)`, "im").exec(head.replace(/\n\s+/g, " "))?.[1];
  const body = rest.join("\n\n").replaceAll("=\n", "");
  return { subject: header("Subject"), id: header("Message-ID"), text: body };
}

const refusal = (responseCode: number) => Object.assign(new Error("Not now"), { responseCode });

/** `refusals` holds the code with which an address is refused. With `isBusy` it refuses whole messages. */
export async function startMailServer(options = {}) {
  const state = { mails: [], attempts: 0, isBusy: false, refusals: new Map<string, number>() };
  const server = new SMTPServer({
    disableReverseLookup: true,
    authOptional: true,
    disabledCommands: "cert" in options ? [] : ["STARTTLS"],
    closeTimeout: 100,
    onRcptTo: ({ address }, _, done) => done(state.refusals.has(address) ? refusal(state.refusals.get(address)) : null),
    async onData(stream, { envelope, secure, user }, done) {
      const mail = readMail(await text(stream));
      state.attempts++;
      if (state.isBusy) return done(refusal(451));
      const to = envelope.rcptTo.map(({ address }) => address);
      state.mails.push({ ...mail, from: envelope.mailFrom.address, to, secure, user });
      done();
    },
    ...options,
  });
  // A client that distrusts the certificate hangs up.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const host = `127.0.0.1:${server.server.address().port}`;
  return Object.assign(state, {
    host,
    url: `smtp://${host}?to=helpdesk@study.example`,
    subjects: () => state.mails.map(({ subject }) => subject),
  });
}

export async function startWebhook() {
  const state = { calls: [], status: 200 };
  const server = createServer(async (request, response) => {
    state.calls.push({ url: request.url, headers: request.headers, alert: await json(request) });
    response.writeHead(state.status, { location: "/sign-in", connection: "close" }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(state, { host: `127.0.0.1:${server.address().port}` });
}

// What does not depend on the kind of database. The rest is in suites/alerts.ts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseAlertUrl } from "../../backend-stub/alerts/alert-url.js";
import { OPENSSL, selfSignedFiles } from "../support/certificate.js";
import { runTwomes, scratchFolder, startTwomes } from "../support/cli.js";
import { describeWithService } from "../support/requires.js";
import { startMailServer, startWebhook } from "./receivers.js";
import { DAY_S, HOUR_S, startStudy, uploadBody } from "./study.js";
import { watchedStudy } from "./suites/alerts.js";

describe("an alert", () => {
  it("reaches a webhook as JSON, under one id however often it is tried, and follows no redirect", async () => {
    const webhook = await startWebhook();
    const { pass } = await watchedStudy(":memory:", `http://desk:p%40ss@${webhook.host}/hook?key=1`, 1);
    await pass(2, []);
    for (webhook.status of [500, 302, 204, 204]) await pass(1, []);
    expect(webhook.calls).toHaveLength(3);
    const [{ url, headers, alert }] = webhook.calls;
    expect(webhook.calls.map((call) => [call.headers["idempotency-key"], call.alert])).toEqual(
      Array(3).fill([alert.id, alert]),
    );
    expect([url, atob(headers.authorization.slice(6))]).toEqual(["/hook?key=1", "desk:p@ss"]);
    expect(alert).toMatchObject({
      format: 1,
      kind: "digest",
      quiet: [{ name: "TWOMES-000001", pseudonym: 800001, cause: "unknown" }],
      back: [],
    });
  });

  it("names a silent sensor, and a device that never came online, but none that is being installed", async () => {
    const mail = await startMailServer();
    const study = await watchedStudy(":memory:", mail.url, 1);
    const [device] = study.devices;
    await study.installDevice(await study.addHome({ pseudonym: 800002 }));
    study.clock.nowS += 3 * HOUR_S - 2500;
    await study.hear(device, { measures: ["batteryVoltage"] });
    await study.look();
    expect(mail.mails).toEqual([]);
    study.clock.nowS += 2500;
    await Promise.all([study.hear(device), study.installDevice(await study.addHome({ pseudonym: 800003 }))]);
    await study.look();
    expect(mail.mails[0].text.match(/^- .*/gm)).toEqual([
      "- TWOMES-000001 in home 800001, last heard 2026-01-15 15:00 UTC. Likely cause: Silent sensor",
      "- TWOMES-000002 in home 800002. Likely cause: Never came online",
    ]);
  });

  it("is tried again for a recipient who is refused for now, and for nobody else", async () => {
    const mail = await startMailServer();
    const { pass } = await watchedStudy(":memory:", `${mail.url},later@study.example,gone@study.example`, 1);
    mail.refusals.set("later@study.example", 450).set("gone@study.example", 550);
    await pass(5, []);
    mail.refusals.clear();
    await pass(2, []);
    expect(mail.mails.map(({ to }) => to)).toEqual([["helpdesk@study.example"], ["later@study.example"]]);
    expect(mail.mails[1].id).toBe(mail.mails[0].id);
  });

  it("is not held up by a recipient who stays refused, and gives up on them in the end", async () => {
    const mail = await startMailServer();
    const { pass } = await watchedStudy(":memory:", `${mail.url},full@study.example`, 1);
    mail.refusals.set("full@study.example", 452);
    await pass(3, []);
    await pass(26);
    await pass(1);
    mail.refusals.clear();
    await pass(2);
    expect(mail.mails.map(({ subject, to }) => `${subject} ${to}`)).toEqual([
      "Twomes: 1 device newly quiet helpdesk@study.example",
      "Twomes: 1 device back again helpdesk@study.example",
      "Twomes: 1 device back again full@study.example",
    ]);
  });
});

describe("the address of alerts", () => {
  it.each([
    ["smtp://relay.example?to=a+twomes@x.example,b@x.example", { port: 25, to: ["a+twomes@x.example", "b@x.example"] }],
    ["smtp://me:p%2Fw@relay.example/?to=a@x.example&from=t@x.example", { port: 587, login: { pass: "p/w" } }],
    ["smtps://[::1]?to=a@x.example&to=b@x.example", { host: "::1", port: 465, from: "a@x.example" }],
  ])("is read from %s", (url, target) => expect(parseAlertUrl(url)).toMatchObject(target));

  it.each([
    ["smtp://me:hunter2@relay.example", "Name the recipients"],
    ["smtp://me:hunter2@relay.example?to=a@x.example%0ABcc:b@x.example", "not a mail address"],
    ["smtp://me:hunter2@relay.example?too=a@x.example", "only to and from"],
    ["smtp://me:hunter2%@relay.example?to=a@x.example", "%25"],
    ["mailto:hunter2@x.example", "Write it as smtp://"],
  ])("is refused as %s, without its password", (url, cure) => {
    expect(() => parseAlertUrl(url)).toThrow(cure);
    expect(() => parseAlertUrl(url)).not.toThrow("hunter2");
  });

  it("is checked before `serve` starts", async () => {
    const run = await runTwomes(["serve", "--port", "0", "--alert", "smtp://127.0.0.1"], { cwd: scratchFolder() });
    expect([run.status, run.stderr]).toEqual([2, expect.stringContaining("Name the recipients")]);
  });
});

describeWithService("`serve --alert` over TLS", OPENSSL, "install openssl", () => {
  async function serveQuietStudy(scheme: string, isTrusted: boolean) {
    const files = selfSignedFiles();
    const mail = await startMailServer({
      secure: scheme === "smtps",
      cert: readFileSync(files.cert),
      key: readFileSync(files.key),
      authOptional: false,
      onAuth: ({ username, password }, _, done) => done(null, { user: `${username} ${password}` }),
    });
    const db = join(scratchFolder(), "study.db");
    const study = await startStudy({ db });
    study.clock.nowS = Math.floor(Date.now() / 1000) - DAY_S;
    const device = await study.installDevice(await study.addHome());
    await device.send({ ...uploadBody([[study.clock.nowS, "1"]]), upload_time: study.clock.nowS });
    await study.server.close();
    const alert = `${scheme}://desk:hunter2@${mail.host}?to=a@study.example&from=twomes@study.example`;
    const running = startTwomes(["serve", "--port", "0", "--db", db, "--study", "Winter", "--alert", alert], {
      env: { NODE_EXTRA_CA_CERTS: isTrusted ? files.cert : undefined },
    });
    await running.waitFor(/alert (not )?sent/);
    expect(JSON.stringify(running.printed)).not.toContain("hunter2");
    return { mail, log: running.printed.stderr };
  }

  it.each(["smtps", "smtp"])("signs in and sends by %s", async (scheme) => {
    expect((await serveQuietStudy(scheme, true)).mail.mails).toMatchObject([
      { subject: "Winter: 1 device newly quiet", from: "twomes@study.example", secure: true, user: "desk hunter2" },
    ]);
  });

  it("gives nothing to a mail server whose certificate does not hold", async () => {
    const { mail, log } = await serveQuietStudy("smtps", false);
    expect([mail.attempts, log]).toEqual([0, expect.stringContaining("self-signed certificate")]);
  });
});

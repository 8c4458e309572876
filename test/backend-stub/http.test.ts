import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { MAX_FAILED_GUESSES_PER_MINUTE, MAX_UPLOAD_BYTES, MAX_UPLOAD_VALUES } from "../../backend-stub/limits.js";
import { ROUTES } from "../../backend-stub/routes/routes.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { scratchFolder } from "../support/cli.js";
import { DAY_S, iso, post, START_S, startStudy, UPLOAD_PATH, uploadBody } from "./study.js";

async function oneDevice(options = {}, type = undefined, token = undefined) {
  const study = await startStudy(options);
  const home = await study.addHome();
  return { study, home, device: await study.installDevice(home, type, token) };
}

it("dates an upload by its arrival, however long the rest of it takes", async () => {
  const { study, home, device } = await oneDevice();
  const headers = { authorization: `Bearer ${device.session}`, expect: "100-continue" };
  const upload = request(study.url + UPLOAD_PATH, { method: "POST", headers });
  await once(upload, "continue");
  study.clock.nowS += 60;
  const [answer] = await once(upload.end(JSON.stringify(uploadBody([[START_S, "1"]]))), "response");
  expect(Date.parse(answer.headers.date)).toBe(START_S * 1000);
  expect(JSON.parse(await text(answer)).server_time).toBe(iso(START_S));
  expect((await home.deviceStatus(device.name)).last_heard_on).toBe(iso(START_S));
});

describe("limits", () => {
  it("leave room for a day of an OpenTherm monitor, as the wordiest firmware writes it", async () => {
    const { device, study } = await oneDevice({}, "OpenTherm-Monitor");
    const property_measurements = Array.from({ length: 38_448 }, (_, index) => ({
      property_name: "isDomesticHotWaterModeOn",
      measurements: [{ timestamp: START_S - index, value: "55.00" }],
    }));
    const body = JSON.stringify({ upload_time: START_S, property_measurements }, null, "\t");
    const headers = { authorization: `Bearer ${device.session}` };
    const response = await fetch(study.url + UPLOAD_PATH, { method: "POST", headers, body });
    expect(await response.json()).toMatchObject({ size: 38_448 });
  });

  it("refuse too many values with one error, and many bad values with a short list", async () => {
    const { device } = await oneDevice();
    const junk = (count) => ({
      upload_time: 1,
      property_measurements: [{ property_name: "x", measurements: Array(count).fill(0) }],
    });
    expect((await device.send(junk(MAX_UPLOAD_VALUES + 1))).body.detail).toMatchObject([
      { loc: ["body", "property_measurements"], msg: "expected at most 50000 values in one upload" },
    ]);
    expect((await device.send(junk(500))).body.detail).toHaveLength(20);
  });

  it("refuse too large a body at once, also to a client that keeps sending", async () => {
    const { url } = await startStudy();
    const sending = request(url + UPLOAD_PATH, { method: "POST", headers: { "content-length": MAX_UPLOAD_BYTES + 1 } });
    sending.on("error", () => {}).flushHeaders();
    const [response] = await once(sending, "response");
    expect([response.statusCode, await text(response)]).toEqual([
      413,
      expect.stringContaining(`over ${MAX_UPLOAD_BYTES} bytes`),
    ]);
    sending.destroy();
    const body = Buffer.alloc(2 * MAX_UPLOAD_BYTES);
    expect((await fetch(url + UPLOAD_PATH, { method: "POST", body })).status).toBe(413);
  });
});

describe("failed activations", () => {
  const activate = (url, activation_token, client) =>
    post(`${url}/device/activate`, { activation_token }, { "x-forwarded-for": client });

  /** Mistyped long tokens count like any other, and cost no scrypt. */
  async function spendGuesses(url, clientOf) {
    for (let guess = 0; guess < MAX_FAILED_GUESSES_PER_MINUTE; guess++) {
      expect((await activate(url, `A-MISTYPED-LONG-TOKEN-${guess}`, clientOf(guess))).status).toBe(404);
    }
  }

  it("are limited for the client behind a trusted proxy, by the server's clock, and for nobody else", async () => {
    const { study, home, device } = await oneDevice({ trustProxy: "127.0.0.1" }, "Generic-Test", "810667973");
    const modern = await study.installDevice(home);
    // The first entry is the client's own claim, and the last is the proxy's.
    await spendGuesses(study.url, (guess) => `198.51.100.${guess}, 2001:db8:0:1::${guess}`);
    const spent = "2001:db8::1:0:0:0:ffff";

    const refused = await activate(study.url, device.token, spent);
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "60"]);
    expect((await activate(study.url, "ONE-MORE-MISTYPED-TOKEN", spent)).status).toBe(429);
    expect((await activate(study.url, modern.token, spent)).status).toBe(200);
    expect((await activate(study.url, device.token, "2001:db8:0:2::1")).status).toBe(200);
    study.clock.nowS += 60;
    expect((await activate(study.url, device.token, spent)).status).toBe(200);
  });

  it("cannot be spread by a header when no proxy is trusted, nor moved to linking, and do not stop uploads", async () => {
    const { study, home, device } = await oneDevice();
    await spendGuesses(study.url, (guess) => `198.51.100.${guess}`);
    expect((await activate(study.url, "12345678", "203.0.113.1")).status).toBe(429);
    await expect(home.linkDevice("12345678")).rejects.toMatchObject({ code: "rate-limited", retryAfterS: 60 });
    expect((await device.upload([[START_S, "1"]])).status).toBe(200);
  });

  it("do not include a device that waits to be linked", async () => {
    const study = await startStudy();
    const device = await study.registerDevice("Generic-Test", "810667973");
    const answers = await Promise.all(
      Array.from({ length: MAX_FAILED_GUESSES_PER_MINUTE + 5 }, () => device.activate()),
    );
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([403]));
  });
});

describe("every route", () => {
  it("tells the time of the clock that was handed in", async () => {
    const { url, clock } = await startStudy({ helpdesk: "Ask <b>us</b>" });
    clock.nowS += DAY_S;
    expect((await fetch(`${url}/nothing`)).headers.get("date")).toBe("Fri, 16 Jan 2026 12:00:00 GMT");
    expect(await new ApiClient(url).info()).toMatchObject({
      server_time: iso(START_S + DAY_S),
      helpdesk: "Ask <b>us</b>",
    });
  });

  it("reads JSON under any content type, and as Windows saves it, but guesses at no code page", async () => {
    const { url, server } = await startStudy();
    const bodies = [Buffer.from("{}"), Buffer.from("\ufeff{}"), Buffer.from("\ufeff{}", "utf16le")];
    for (const [index, type] of ["application/x-www-form-urlencoded", "not a type", ""].entries()) {
      const headers = { authorization: `bEaReR ${server.adminToken}`, "content-type": type };
      expect((await fetch(`${url}/account/`, { method: "POST", headers, body: bodies[index] })).status).toBe(200);
    }
    const body = Buffer.from('{"activation_token":"café"}', "latin1");
    const { detail } = await (await fetch(`${url}/account/activate`, { method: "POST", body })).json();
    expect(detail).toMatchObject([{ loc: ["body", 24], msg: expect.stringContaining("UTF-8") }]);
  });

  it("is in the OpenAPI document, checks the token that it names there, and never crashes on nonsense", async () => {
    const { study, home, device } = await oneDevice();
    const tokens = { admin: study.server.adminToken, account: home.sessionToken, device: device.session };
    const { paths } = await (await fetch(`${study.url}/openapi.json`)).json();
    const { pseudonym } = paths["/account"].post.requestBody.content["application/json"].schema.properties;
    expect(pseudonym.anyOf[0]).toMatchObject({ minimum: 800000, maximum: 899999 });
    expect(Object.keys(paths).length).toBeGreaterThan(20);

    for (const [path, operations] of Object.entries(paths)) {
      for (const [name, { security, requestBody }] of Object.entries(operations)) {
        const [kind] = Object.keys(security[0] ?? {});
        if (path.startsWith("/admin")) expect(kind, path).toBe("admin");
        const statusOf = async (token, step, body = undefined) => {
          const options = { method: name.toUpperCase(), headers: { authorization: `Bearer ${token}` }, body };
          const response = await fetch(study.url + path.replace(/\{\w+\}/, step), options);
          await response.arrayBuffer();
          return response.status;
        };
        for (const other of Object.keys(tokens).filter((other) => kind && other !== kind)) {
          expect(await statusOf(tokens[other], "x"), `${name} ${path} as ${other}`).toBe(401);
        }
        const nonsense = requestBody ? ["null", "[]", '{"activation_token":"\\u0000","location":[]}'] : [undefined];
        for (const body of nonsense)
          expect(await statusOf(tokens[kind], "%00", body), `${name} ${path}`).toBeLessThan(500);
      }
    }
    expect(await (await fetch(`${study.url}/device/%E0%A4%A`)).json()).toEqual({ detail: "Malformed request" });
  });

  it("has its answer and its refusal described in the OpenAPI document", async () => {
    const { paths } = await (await fetch(`${(await startStudy()).url}/openapi.json`)).json();
    for (const { method, url } of ROUTES) {
      const { responses } = paths[url.replace(/:(\w+)/g, "{$1}")][method.toLowerCase()];
      expect(Object.values(responses[200].content ?? {})[0]?.schema, `${method} ${url}`).toBeTruthy();
      expect(responses.default.content["application/json"].schema.required).toEqual(["detail"]);
    }
  });

  it("logs JSON lines without a secret or a client's address", async () => {
    const lines = [];
    const { study, home, device } = await oneDevice({
      log: { level: "debug", stream: { write: (line) => lines.push(line) } },
    });
    await device.upload([[START_S, "1"]]);
    await fetch(`${study.url}/device/activate`, { method: "POST", body: `{"activation_token": ${device.token}}` });
    await fetch(`${study.url}/install/${device.token}`);
    await expect(home.deviceStatus(device.token)).rejects.toThrow();
    const link = await study.admin.exportUrl();
    await (await fetch(link)).text();

    expect(lines.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({ route: UPLOAD_PATH, status: 200 }),
    );
    for (const secret of [
      study.server.adminToken,
      home.sessionToken,
      device.token,
      device.session,
      link.slice(-20),
      "127.0.0.1",
    ]) {
      expect(lines.join()).not.toContain(secret);
    }
  });
});

describe("staff's input", () => {
  it("gives an export link that works for a minute, for those filters only", async () => {
    const { study, device } = await oneDevice();
    await device.upload([[START_S, "1"]]);
    const link = await study.admin.exportUrl({ device: [device.name], from: "2026-01-15T12:00+01:00" });
    expect(await (await fetch(link)).text()).toContain(`${device.name},heartbeat`);
    expect((await fetch(link.replace(/device=[^&]+&/, ""))).status).toBe(401);
    study.clock.nowS += 61;
    expect((await fetch(link)).status).toBe(401);
  });

  it("cannot give a manual that runs a script, or a second unit to a property", async () => {
    const { admin } = await startStudy();
    const type = {
      name: "Thermo",
      display_name: "Thermo",
      installation_manual_url: "https://study.example/",
      properties: [],
    };
    await expect(admin.saveDeviceType({ ...type, installation_manual_url: "javascript:alert(1)" })).rejects.toThrow(
      "http or https",
    );
    await expect(admin.saveDeviceType({ ...type, properties: [{ name: "roomTemp", unit: "K" }] })).rejects.toThrow(
      'unit "°C"',
    );
    expect((await admin.listDeviceTypes()).map(({ name }) => name)).not.toContain("Thermo");
  });
});

describe("the pages", () => {
  it("are compressed, carry a policy, and are all that is served of their folder", async () => {
    const webFolder = scratchFolder();
    mkdirSync(join(webFolder, "assets"));
    for (const name of ["install.html", "assets/app.js", "private.txt"]) writeFileSync(join(webFolder, name), name);
    const { url } = await startStudy({ webFolder });

    const page = await fetch(url, { headers: { "accept-encoding": "gzip, br;q=0" } });
    expect([await page.text(), page.headers.get("content-encoding")]).toEqual(["install.html", "gzip"]);
    expect(page.headers.get("content-security-policy")).toContain("default-src 'none'");
    const script = await fetch(`${url}/assets/app.js`);
    expect(script.headers.get("content-type")).toBe("text/javascript; charset=utf-8");
    expect((await fetch(script.url, { headers: { "if-none-match": script.headers.get("etag") } })).status).toBe(304);
    for (const path of ["..%2Fprivate.txt", "absent.js"])
      expect((await fetch(`${url}/assets/${path}`)).status).toBe(404);
  });
});

describe("closing", () => {
  it("lets a running upload finish, and does not wait for a silent connection", async () => {
    const { study, device } = await oneDevice();
    const silent = connect(Number(new URL(study.url).port), "127.0.0.1").resume();
    await once(silent, "connect");
    const sending = request(study.url + UPLOAD_PATH, {
      method: "POST",
      headers: { authorization: `Bearer ${device.session}` },
    });
    sending.flushHeaders();
    await once(study.server.httpServer, "request");

    const closing = study.server.close();
    await once(silent, "close");
    const [response] = await once(sending.end(JSON.stringify(uploadBody([[START_S, "1"]]))), "response");
    expect(JSON.parse(await text(response))).toMatchObject({ size: 1 });
    await closing;
    await expect(study.admin.listDevices()).rejects.toMatchObject({ code: "unreachable", isTemporary: true });
  });
});

describe("the client", () => {
  const answering = (body, init) =>
    new ApiClient("https://study.example", { fetch: async () => new Response(body, init) });

  it("takes neither a captive portal nor a proxy's error page for the server", async () => {
    await expect(answering("<html>Log in").info()).rejects.toMatchObject({ code: "not-twomes" });
    await expect(answering("<html>Gone", { status: 404 }).info()).rejects.toMatchObject({ code: "not-twomes" });
    await expect(answering("<html>Bad gateway", { status: 502 }).info()).rejects.toMatchObject({ code: "unavailable" });
  });

  it("gives up on a server that never answers", async () => {
    const fetch = (_, { signal }) =>
      new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
    await expect(new ApiClient("https://study.example", { fetch, timeoutMs: 1 }).info()).rejects.toThrow(
      "no answer in 0.001 s",
    );
  });

  it("says how to write an address", () => {
    expect(() => new AdminClient("localhost:8000", "token")).toThrow("http://host:port");
  });
});

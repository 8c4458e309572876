import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { describe, expect, it, onTestFinished } from "vitest";
import { ROUTES } from "../../backend-stub/routes/routes.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { ROLES } from "../../protocol/api/staff.js";
import { scratchFolder } from "../support/cli.js";
import { newPublication } from "./publication.js";
import { startWebhook } from "./receivers.js";
import { connectTo, DAY_S, START_S, startStudy, uploadBody } from "./study.js";

const titleOf = ({ method, url }) => `${method} ${url}`;
const titlesOf = (isWanted) => ROUTES.filter(isWanted).map(titleOf).sort();

/** The policy, apart from the code. Any other route under /admin is the researcher's, and an admin may call them all. */
const OPEN_TO_ANYONE = [
  "GET /health",
  "GET /info",
  "GET /manuals/:name",
  "GET /manuals/:name/:language",
  "GET /openapi.json",
  "POST /account/activate",
  "POST /device/activate",
];
const ADMIN_ONLY = [
  "DELETE /admin/accounts/:pseudonym",
  "DELETE /admin/staff/:name",
  "GET /admin/audit",
  "GET /admin/backup",
  "GET /admin/staff",
  "POST /admin/staff",
];
const HELPDESK_ONLY = [
  "DELETE /admin/accounts/:pseudonym/mute",
  "DELETE /admin/devices/:name/link",
  "POST /admin/accounts/:pseudonym/invitation",
  "PUT /admin/accounts/:pseudonym/mute",
];
const ALL_STAFF = [
  "GET /admin/accounts",
  "GET /admin/device-types",
  "GET /admin/devices",
  "GET /admin/devices/:name",
  "GET /admin/fleet",
  "GET /admin/me",
  "GET /admin/updates",
  "GET /metrics",
  "POST /admin/devices/:name/confirmation",
  "PUT /admin/sets",
];

function callersOf(route) {
  const title = titleOf(route);
  if (route.tokenKind !== "admin") return [route.tokenKind];
  const others = ALL_STAFF.includes(title) ? ["helpdesk", "researcher"] : ["researcher"];
  const roles = ADMIN_ONLY.includes(title) ? [] : HELPDESK_ONLY.includes(title) ? ["helpdesk"] : others;
  return [...roles, "admin", "admin token"];
}

async function call(url: string, route, token, { path = {}, query = "", body = undefined } = {}) {
  const response = await fetch(url + route.url.replace(/:(\w+)/g, (_, name) => path[name] ?? "none") + query, {
    method: route.method,
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: ["GET", "HEAD"].includes(route.method) ? undefined : JSON.stringify(body),
  });
  return { status: response.status, text: await response.text(), headers: [...response.headers].join() };
}

describe("the route table", () => {
  it("holds every route of the server but the pages' files", async () => {
    const served = [];
    const watch = ({ fastify }) => fastify.addHook("onRoute", (route) => void served.push(route));
    subscribe("fastify.initialization", watch);
    onTestFinished(() => void unsubscribe("fastify.initialization", watch));
    await startStudy();
    const titles = served.filter(({ method }) => method !== "HEAD" && method !== "OPTIONS").map(titleOf);
    const pages = ["GET /", "GET /assets/*", "GET /fleet", "GET /install"];
    expect(titles.sort()).toEqual([...ROUTES.map(titleOf), ...pages].sort());
  });

  it("leaves open only what is meant for anyone, and keeps /admin for staff", () => {
    expect(titlesOf(({ tokenKind }) => !tokenKind)).toEqual(OPEN_TO_ANYONE);
    expect(titlesOf(({ url, tokenKind }) => url.startsWith("/admin") && tokenKind !== "admin")).toEqual([]);
    expect(ROUTES.map(titleOf)).toEqual(expect.arrayContaining([...ADMIN_ONLY, ...HELPDESK_ONLY, ...ALL_STAFF]));
  });

  it("lets through, of every kind of token, exactly those that the policy names", async () => {
    const { url, admin, server, addHome, installDevice } = await startStudy();
    const home = await addHome();
    const device = await installDevice(home);
    const tokens = {
      none: undefined,
      guessed: "twomes_staff_guess",
      removed: (await admin.addStaff({ name: "removed", role: "admin" })).token,
      invitation: (await admin.createAccount()).activation_token,
      sticker: device.token,
      account: home.sessionToken,
      device: device.session,
      "admin token": server.adminToken,
    };
    for (const role of ROLES) tokens[role] = (await admin.addStaff({ name: role, role })).token;
    await admin.removeStaff("removed");

    for (const route of ROUTES.filter(({ tokenKind }) => tokenKind)) {
      for (const method of route.method === "GET" ? ["GET", "HEAD"] : [route.method]) {
        const admitted = [];
        for (const [kind, token] of Object.entries(tokens)) {
          const { status } = await call(url, { ...route, method }, token);
          expect(status, `${titleOf(route)} as ${kind}`).toBeLessThan(500);
          if (status !== 401 && status !== 403) admitted.push(kind);
        }
        expect(admitted.sort(), `${method} ${route.url}`).toEqual(callersOf(route).sort());
      }
    }
  });
});

describe("the helpdesk", () => {
  const SECRET = /7654\.?321|51\.37|4\.83|latitude|longitude/;

  /** The marked value is stored in each way that one can be: dated, as text, set aside, undated and held. */
  async function markedStudy() {
    const webhook = await startWebhook();
    const db = `${scratchFolder()}/study.db`;
    const study = await startStudy({ db, alert: `http://${webhook.host}` });
    const home = await study.addHome({ pseudonym: 800001, location: { latitude: 51.37, longitude: 4.83 } });
    const device = await study.installDevice(home, "CO2-meter-SCD4x");
    const status = { firmware: "1.0.0", uptime: 1, reset: "power-on", backlog: 1 };
    const { body, report } = newPublication();
    await study.admin.publishUpdate(body);
    for (const property of ["heartbeat", "roomTemp", "booted_fw"]) {
      const values = [START_S, 12].map((timeS) => [timeS, "7654.321"]);
      await device.send({ ...uploadBody(values, property), status, update: report });
    }
    const measurements = [{ id: 1, earliest: START_S - 9000, latest: START_S, value: "7654.321" }];
    const undated = { upload_time: START_S, property_measurements: [{ property_name: "roomTemp", measurements }] };
    await device.send(undated, study.url, "/device/measurements/undated");
    const sql = await connectTo(db);
    await sql.transaction((transaction) => transaction.run("UPDATE link SET flagged_at = ?", [START_S]));
    await study.server.close();
    const again = await startStudy({ db, alert: `http://${webhook.host}` });
    await device.send(uploadBody([[START_S - 1, "7654.321"]], "roomTemp"), again.url);
    again.clock.nowS += DAY_S;
    await again.server.lookForAlerts();
    const { token } = await again.admin.addStaff({ name: "Hilde", role: "helpdesk" });
    return { ...again, device, token, webhook };
  }

  it("gets no measured value and no location: by no route, error or alert, nor as the resident it invites", async () => {
    const { url, admin, device, token, webhook, exportedText } = await markedStudy();
    expect(await admin.deviceDetail(device.name)).toMatchObject({ set_aside: 3, undated: 1, held: 1 });
    expect(await exportedText()).toMatch(SECRET);
    expect(JSON.stringify(await admin.listAccounts())).toMatch(SECRET);
    expect(webhook.calls).toHaveLength(1);
    expect(JSON.stringify(webhook.calls)).not.toMatch(SECRET);

    const resident = new ApiClient(url);
    await resident.activateAccount((await new AdminClient(url, token).newInvitation(800001)).activation_token);
    // The helpdesk packs the boxes, so it has seen the sticker too.
    await device.activate(url);
    const tokens = { admin: token, account: resident.sessionToken, device: device.session };
    const path = { name: device.name, pseudonym: 800001, release: 1, language: "en" };
    const typePath = { ...path, name: "CO2-meter-SCD4x" };
    const body = {
      upload_time: START_S,
      property_measurements: [],
      activation_token: device.token,
      pseudonym: 800001,
      sets: [],
    };
    const goodCalls = [{ path, body }, { path: typePath }, { path, body: { last_day: "2026-02-01" } }];
    const badCalls = [{}, { path, body: { pseudonym: 800002, since: 1 } }, { path, query: "?left_at=1&ticket=1.0.x" }];

    const answered = [];
    // What ends a session or a link comes last.
    const rank = (route) => (route.method === "DELETE" ? 2 : Number(route.url === "/device/activate"));
    for (const route of ROUTES.toSorted((left, right) => rank(left) - rank(right))) {
      if (route.method === "DELETE") await resident.linkDevice(device.token);
      for (const request of [...badCalls, ...goodCalls]) {
        const { status, text, headers } = await call(url, route, tokens[route.tokenKind], request);
        if (status === 200) answered.push(titleOf(route));
        if (route.url !== "/openapi.json") expect(headers + text, titleOf(route)).not.toMatch(SECRET);
      }
    }
    // A route that only ever refused has shown nothing: give it a good call above.
    const reachable = titlesOf((route) => route.tokenKind !== "admin" || callersOf(route).includes("helpdesk"));
    expect([...new Set([...answered, "POST /account/activate"])].sort()).toEqual(reachable);
  });

  it("cannot make a download link, and a link opens only what it was made for", async () => {
    const { url, admin } = await startStudy();
    const { token } = await admin.addStaff({ name: "Hilde", role: "helpdesk" });
    await expect(new AdminClient(url, token).exportUrl()).rejects.toThrow("Ask someone with the role researcher");
    const link = await admin.exportUrl({ property: ["heartbeat"] });
    const changed = [link.replace("heartbeat", "roomTemp"), link.replace("/export", "/backup")];
    const statuses = await Promise.all([link, ...changed].map(async (address) => (await fetch(address)).status));
    expect(statuses).toEqual([200, 401, 403]);
  });
});

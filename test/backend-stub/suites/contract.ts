import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { connectTo, startStudy } from "../study.js";

const { steps } = JSON.parse(readFileSync(new URL("../../vectors/twomes-api-v1.json", import.meta.url), "utf8"));
const PLACEHOLDER = /\$[a-z][a-z0-9_]*/g;

/** What this server does where the original had an accident. docs/reference/api.md gives the reasons. */
const QUIRKS = {
  "account-timezone-key-ignored": { status: 422, response: { detail: [{ loc: ["body", "timezone"] }] } },
  "account-location-off-the-globe": {
    status: 422,
    response: { detail: [{ loc: ["body", "location", "latitude"] }, { loc: ["body", "location", "longitude"] }] },
  },
  "account-null-location": { status: 200, response: { pseudonym: 812348 } },
  "account-null-location-retry": { status: 400 },
  "device-token-7-characters": { status: 200, response: { name: "TWOMES-AAAAAA" } },
  "device-name-with-suffix": { status: 422, response: { detail: [{ loc: ["body", "name"] }] } },
  "upload-duplicate": { status: 200, response: { size: 1 }, stored: [] },
  "upload-boolean-value": { status: 200, stored: [["heartbeat", 1628769604, "1"]] },
  "upload-wrong-bearer-and-bad-body": { status: 401, stored: [] },
  "upload-clock-not-set": { status: 200, response: { size: 1 }, stored: [] },
  "fixed-zero-interval": {
    status: 422,
    response: { detail: [{ loc: ["body", "property_measurements", 0, "interval"] }] },
    stored: [],
  },
  "upload-far-future": { status: 200, response: { size: 1 }, stored: [] },
  "device-status-stuck-in-future": {
    status: 200,
    response: { latest_measurement_timestamp: "2021-08-12T13:50:00+00:00" },
  },
};

/** Answers may gain keys, so only the recorded ones are compared. */
function compare(expected, actual, known, where) {
  if (expected === "$any_int") expect(actual, where).toSatisfy(Number.isInteger);
  else if (expected === "$any_time") expect(actual, where).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\+00:00$/);
  else if (typeof expected === "string") {
    if (expected.match(PLACEHOLDER)?.[0] !== expected) expect(actual, where).toBe(fill(expected, known));
    else if (expected in known) expect(actual, where).toBe(known[expected]);
    else {
      expect(actual, where).toBeTruthy();
      known[expected] = actual;
    }
  } else if (expected && typeof expected === "object") {
    if (Array.isArray(expected)) expect(actual, where).toHaveLength(expected.length);
    const keys = "loc" in expected ? ["loc"] : Object.keys(expected);
    for (const key of keys) compare(expected[key], actual[key], known, `${where}.${key}`);
  } else expect(actual, where).toBe(expected);
}

const fill = (text, known) => text.replace(PLACEHOLDER, (name) => known[name]);

function send(url, step, known) {
  const body = step.body_text ?? JSON.stringify(step.body);
  const headers = {
    ...(body && { "Content-Type": "application/json" }),
    ...(step.bearer && { Authorization: `Bearer ${fill(step.bearer, known)}` }),
    ...step.headers,
  };
  return fetch(url + step.path, { method: step.method, headers, body: body && fill(body, known) });
}

export function contractSuite(emptyDatabase) {
  it("answers every recorded step as the original did, and every quirk as documented", async () => {
    const db = await emptyDatabase();
    const { url, server } = await startStudy({ db });
    const database = await connectTo(db);
    const storedRows = async () => {
      const rows = await database.all("SELECT name, time, value FROM measurement JOIN property ON id = property_id");
      return rows.map((row) => JSON.stringify(Object.values(row)));
    };
    expect(steps.filter(({ quirk }) => quirk).map(({ id }) => id)).toEqual(Object.keys(QUIRKS));

    const known = { $admin_token: server.adminToken };
    for (const step of steps) {
      const expected = structuredClone(QUIRKS[step.id] ?? step);
      const before = await storedRows();
      const response = await send(url, step, known);
      const text = await response.text();

      expect(response.status, `${step.id}: ${text}`).toBe(expected.status);
      expect(response.headers.get("content-length"), step.id).toBe(String(Buffer.byteLength(text)));
      for (const [name, value] of Object.entries(expected.response_headers ?? {})) {
        expect(response.headers.get(name), step.id).toBe(value);
      }
      if (expected.response_text) expect(text, step.id).toBe(expected.response_text);
      else expect("detail" in JSON.parse(text), step.id).toBe(expected.status !== 200);
      if (step.id === "device-self") {
        expect(text).not.toContain(expected.response.activation_token);
        delete expected.response.activation_token;
      }
      if (expected.response) compare(expected.response, JSON.parse(text), known, step.id);
      const added = (await storedRows()).filter((row) => !before.includes(row));
      expect(added.sort(), step.id).toEqual((expected.stored ?? []).map((row) => JSON.stringify(row)).sort());
      expect(await storedRows(), step.id).toHaveLength(before.length + added.length);
    }
  });

  it("gives the 2021 firmware an activation answer that it can read", async () => {
    const study = await startStudy({ db: await emptyDatabase() });
    await study.installDevice(await study.addHome(), "Generic-Test", "42");
    const response = await fetch(`${study.url}/device/activate`, { method: "POST", body: '{"activation_token":"42"}' });
    expect(await response.text()).toMatch(/^\{"session_token":"[\w.-]{46,79}"\}$/);
  });
}

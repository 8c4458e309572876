import { readFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { SEEDED_DEVICE_TYPES } from "../../backend-stub/store/seeded-device-types.js";
import { AdminClient, ApiClient } from "../../client/index.js";

const recorded = JSON.parse(readFileSync("test/vectors/first-release-firmware.json", "utf8"));

async function installed(device_type: string) {
  let nowMs = recorded.startMs;
  let token: string;
  const server = await startServer({ nowMs: () => nowMs });
  onTestFinished(() => server.close());
  const admin = new AdminClient(server.url, server.adminToken);
  await admin.registerDevice({ name: "TWOMES-0D45DF", device_type, activation_token: "810667973" });
  const resident = new ApiClient(server.url);
  await resident.activateAccount((await admin.createAccount({ pseudonym: 812345 })).activation_token);
  await resident.linkDevice("810667973");

  /** That firmware reads no more of an answer than `maxAnswerBytes`. */
  const replay = async ({ atMs, method, path, hasToken, json, maxAnswerBytes }) => {
    nowMs = atMs;
    const headers = {
      ...(hasToken && { authorization: `Bearer ${token}` }),
      ...(json && { "content-type": "application/json" }),
    };
    const response = await fetch(server.url + path, { method, headers, body: json });
    const answer = JSON.parse(Buffer.from(await response.arrayBuffer()).toString("utf8", 0, maxAnswerBytes));
    token ??= answer.session_token;
    return { status: response.status, answer };
  };
  return { admin, replay };
}

describe("the first release's firmware", () => {
  it("gets the answers that its own server gave, and the same rows are stored", async () => {
    const { admin, replay } = await installed("Generic-Test");
    for (const step of recorded.steps) {
      const { session_token, ...answer } = step.answer;
      expect(await replay(step)).toMatchObject({ status: step.status, answer });
    }
    expect(await new Response(await admin.exportMeasurements({})).text()).toBe(recorded.csv);
  });

  it("can read the properties of the largest type", async () => {
    const [largest] = SEEDED_DEVICE_TYPES.toSorted((left, right) => right.properties.length - left.properties.length);
    const { replay } = await installed(largest.name);
    await replay(recorded.steps[0]);
    const { answer } = await replay(recorded.steps.find(({ path }) => path === "/device"));
    expect(answer.device_type.properties.length).toBeGreaterThanOrEqual(largest.properties.length);
  });
});

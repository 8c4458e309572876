import { expect, it } from "vitest";
import { runTwomes, startTwomes } from "../support/cli.js";

it("takes a BLE and a SoftAP board through every phase, and stores a day of heartbeats 600 s apart", async () => {
  const { status, stdout, stderr } = await runTwomes(["demo", "--json"]);
  expect(status, stderr).toBe(0);
  const { devices, series } = JSON.parse(stdout);
  expect(devices).toEqual([
    { name: "TWOMES-0D45DF", transport: "ble", uploads_after_first: 24 },
    { name: "TWOMES-8E23A6", transport: "softap", uploads_after_first: 24 },
  ]);
  expect(series.filter(({ property }) => property === "heartbeat")).toMatchObject(
    devices.map(({ name }) => ({ device: name, measurements: 145, gaps_s: [600] })),
  );
  expect([...stderr.matchAll(/^([A-E]) {2}/gm)].map((match) => match[1]).join("")).toMatch(/^ABB(CD+E+){2}$/);
  expect(stderr).toContain("█▄▄▄█");
});

it("keeps the server and the boards running with --keep, until it is stopped", async () => {
  const demo = startTwomes(["demo", "--keep", "--json"]);
  await demo.waitFor(/Ctrl-C/);
  const { api, admin_token, installer, fleet } = JSON.parse((await demo.waitFor(/^\{.*\n/))[0]);
  for (const link of [installer, fleet]) {
    expect((await fetch(link)).headers.get("content-type")).toContain("text/html");
  }
  const listed = await runTwomes(["device", "list", "--json"], {
    env: { TWOMES_API: api, TWOMES_ADMIN_TOKEN: admin_token },
  });
  expect(JSON.parse(listed.stdout).map(({ stage }) => stage)).toEqual(["reporting", "reporting"]);
  const [port] = await demo.waitFor(/rfc2217:\S+(?=\n\nAll of it)/);
  expect((await runTwomes(["nvs", "read", "--port", port])).stdout).toContain("TWOMES-8E23A6");

  demo.child.kill("SIGINT");
  expect((await demo.ended).status).toBe(0);
});

import { expect, it } from "vitest";
import { runTwomes, startTwomes } from "../support/cli.js";

it("takes a BLE and a SoftAP board through every phase, and stores a day of heartbeats, gas, electricity and CO₂", async () => {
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
  const seriesOf = (wanted) => series.find(({ property }) => property === wanted);
  for (const property of ["gMeterReadingSupply", "eMeterReadingSupplyLow", "eMeterReadingSupplyHigh"]) {
    expect(seriesOf(property)).toMatchObject({ device: devices[0].name, measurements: 289, gaps_s: [300] });
  }
  expect(seriesOf("CO2concentration")).toMatchObject({ device: devices[1].name, measurements: 145, gaps_s: [600] });
  expect([...stderr.matchAll(/^([A-E]) {2}/gm)].map((match) => match[1]).join("")).toMatch(/^ABB(CD+E+){2}$/);
  expect(stderr).toContain("█▄▄▄█");
});

it("keeps the server and the boards running with --keep, one of them still to be installed, until it is stopped", async () => {
  const demo = startTwomes(["demo", "--keep", "--json"]);
  await demo.waitFor(/Ctrl-C/);
  const { api, admin_token, installer, fleet, uninstalled } = JSON.parse((await demo.waitFor(/^\{.*\n/))[0]);
  for (const link of [installer, fleet]) {
    expect((await fetch(link)).headers.get("content-type")).toContain("text/html");
  }
  const listed = await runTwomes(["device", "list", "--json"], {
    env: { TWOMES_API: api, TWOMES_ADMIN_TOKEN: admin_token },
  });
  const reporting = JSON.parse(listed.stdout).filter(({ stage }) => stage === "reporting");
  expect(reporting.map(({ name }) => name).sort()).toEqual(["TWOMES-0D45DF", "TWOMES-8E23A6"]);
  const [port] = await demo.waitFor(/rfc2217:\S+(?=\n\nOne meter reader)/);
  expect((await runTwomes(["nvs", "read", "--port", port])).stdout).toContain("TWOMES-8E23A6");

  const { name, activation_token: pop, setup_page, ssid, passphrase } = uninstalled;
  const flags = {
    invite: installer,
    qr: JSON.stringify({ ver: "v1", name, pop, transport: "softap" }),
    address: new URL(setup_page).host,
    ssid,
    passphrase,
  };
  const installed = await runTwomes(["install", ...Object.entries(flags).map(([flag, text]) => `--${flag}=${text}`)]);
  expect(installed.status, installed.stderr).toBe(0);

  demo.child.kill("SIGINT");
  expect((await demo.ended).status).toBe(0);
});

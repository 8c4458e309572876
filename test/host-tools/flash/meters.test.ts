import { describe, expect, it } from "vitest";
import { measurableWith } from "../../../flash-formats/measurable.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";
import { firmwareFolder, NAME, nvsOf, plugIn, UNMARKED } from "./bench.js";

const P1 = "DSMR-P1-gateway";
const CO2 = "CO2-meter-SCD4x";
const apiUrl = "https://api.invalid";
const warningsIn = (events) =>
  events.flatMap((event) => (event.kind === "warning" && !event.message.includes("update key") ? [event.message] : []));
const listing = (...args) => firmwareFolder(undefined, measurableWith(...args));

describe("what a board will not measure", () => {
  it.each([
    ["a type without a built-in sensor, though another's has its roomTemp", "OpenTherm-Monitor", []],
    ["a type whose sensor was left out of the build", P1, ["p1"]],
  ])("stops %s before anything is written, unless it is meant", async (_, deviceType, without) => {
    const { flash, board, lab, events } = await plugIn({ registers: UNMARKED });
    const options = { apiUrl, deviceType, firmware: listing([], without) };
    await expect(flash(options)).rejects.toThrow(/measures nothing of .* add --heartbeat-only/);
    expect([nvsOf(board), lab.list()]).toEqual([{}, []]);
    await flash({ ...options, heartbeatOnly: true });
    expect(nvsOf(board).device_type).toBe(deviceType);
    expect(warningsIn(events)).toEqual([expect.stringContaining("but its heartbeat")]);
  });

  it.each([
    [`${P1}-TinTsTr`, ["roomTemp"], /will not measure listRSSI, listHomePresence, boilerTemp1, boilerTemp2\.$/],
    ["OpenTherm-Monitor", ["roomTemp"], /will not measure roomSetpointTemp, /],
    [P1, undefined, /does not list what it measures.*eMeterReadingSupplyLow/],
  ])("is a warning for %s with sensors for %j", async (deviceType, own, warning) => {
    const { flash, events } = await plugIn({ registers: UNMARKED });
    await flash({ apiUrl, deviceType, firmware: own ? listing(own) : firmwareFolder() });
    expect(warningsIn(events)).toEqual([expect.stringMatching(warning)]);
  });

  it("goes by the server's types, is only a warning on a virtual board, and none for the test device", async () => {
    const { flash, events } = await plugIn();
    await flash({ apiUrl });
    const admin = {
      url: apiUrl,
      listDeviceTypes: async () => [{ name: "Lux", properties: [{ name: "heartbeat" }, { name: "lux" }] }],
      registerDevice: async () => ({ created: true }),
    };
    await flash({ admin, deviceType: "Lux" });
    expect(warningsIn(events)).toEqual([expect.stringMatching(/: not lux\. A real board would need --heartbeat-only/)]);
  });
});

describe("the sensors' settings", () => {
  it("come from a preset and from options, and outlast a new identity", async () => {
    const { flash, server, board } = await plugIn();
    const flags = `--type ${P1} --preset p1-base --p1-request-pin GPIO25 --co2-self-calibration on --temperature-offset 1,5`;
    const run = (more: string) =>
      runTwomes(["flash", "--port", server.url, "--no-register", ...more.split(" ")], { cwd: scratchFolder() });
    expect((await run(flags)).status).toBe(0);
    await flash({ newIdentity: true });
    expect(nvsOf(board)).toMatchObject({
      p1_data_pin: 13,
      p1_request_pin: 25,
      p1_invert: 0,
      co2_self_cal: 1,
      temp_offset: 150,
    });
    expect(await run("--temperature-offset=-2")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("0 to 20"),
    });
  });

  it("need a usable pin each", async () => {
    const { flash, events } = await plugIn();
    await expect(flash({ deviceType: P1, settings: { p1RequestPin: 35 } })).rejects.toThrow(
      "request line cannot be on GPIO 35",
    );
    await expect(flash({ deviceType: CO2, settings: { sdaPin: 19 } })).rejects.toThrow(
      "SDA line and the LED are both on GPIO 19",
    );
    await flash({ apiUrl, deviceType: CO2, settings: { ledPin: 22, p1DataPin: 13 } });
    expect(warningsIn(events).join()).toMatch(/has no p1 sensor.*SCL line and the LED/);
  });
});

it("--name takes the short forms that every command takes", async () => {
  const { server } = await plugIn();
  const flags = ["flash", "--port", server.url, "--no-register", "--json", "--name", " 0d45df"];
  expect(JSON.parse((await runTwomes(flags, { cwd: scratchFolder() })).stdout).name).toBe("TWOMES-0D45DF");
});

it("identify names a board and blinks it, without a restart", async () => {
  const { flash, server, board } = await plugIn();
  await flash({ deviceType: CO2 });
  const lines = [];
  board.onSerialLine((line) => lines.push(JSON.parse(line).event));
  const { status, stdout } = await runTwomes(["identify", "--port", server.url, "--json"]);
  expect([status, JSON.parse(stdout)]).toEqual([
    0,
    { name: NAME, type: CO2, firmware: "0.0.0-stand-in", blinking: true },
  ]);
  expect(lines).toEqual(["identity"]);
});

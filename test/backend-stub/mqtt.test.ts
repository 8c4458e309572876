import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { describeWithService, findProgram } from "../support/requires.js";
import { freePort, untilPrinted } from "./processes.js";
import { HOUR_S, iso, START_S, startStudy } from "./study.js";

const MOSQUITTO = findProgram("mosquitto");
const PATIENTLY = { timeout: 60_000, interval: 10 };
const STATE = "twomes/812345/TWOMES-000001/state";

async function startBroker(port) {
  const settings = join(scratchFolder(), "mosquitto.conf");
  writeFileSync(settings, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  const broker = spawn(MOSQUITTO, ["-c", settings]);
  const exited = once(broker, "exit");
  onTestFinished(async () => {
    broker.kill("SIGKILL");
    await exited;
  });
  await untilPrinted(broker, /running/);
  return broker;
}

async function listen(port) {
  const client = await connectAsync(`mqtt://127.0.0.1:${port}`, { reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const heard = { states: [], measurements: [] };
  client.on("message", (topic, message) => {
    if (topic === STATE) heard.states.push(String(message));
    else heard.measurements.push([topic, JSON.parse(message)]);
  });
  await client.subscribeAsync("twomes/#");
  return heard;
}

async function publishingDevice(port) {
  const lines = [];
  const log = { stream: { write: (line) => lines.push(line) } };
  const study = await startStudy({ mqtt: `mqtt://study:hunter2@127.0.0.1:${port}`, log });
  const device = await study.installDevice(await study.addHome({ pseudonym: 812345 }));
  return { study, device, untilLogged: (text) => expect.poll(() => lines.join(), PATIENTLY).toContain(text), lines };
}

describeWithService("MQTT", MOSQUITTO, "install mosquitto", () => {
  it("publishes each new measurement once, and retains each device's state while it is in the home", async () => {
    const port = await freePort();
    await startBroker(port);
    const heard = await listen(port);
    const { study, device, untilLogged } = await publishingDevice(port);
    await untilLogged("connected to the MQTT broker");

    for (let attempt = 0; attempt < 2; attempt++) await device.upload([[START_S, "4.10"]], "batteryVoltage");
    study.clock.nowS += 3 * HOUR_S;
    await expect.poll(() => heard.states, PATIENTLY).toEqual(["online", "overdue"]);
    expect(heard.measurements).toEqual([
      [
        "twomes/812345/TWOMES-000001/measurement/batteryVoltage",
        {
          pseudonym: 812345,
          device: device.name,
          property: "batteryVoltage",
          time: iso(START_S),
          value: "4.10",
          unit: "V",
        },
      ],
    ]);
    const latecomer = await listen(port);
    await expect.poll(() => latecomer.states, PATIENTLY).toEqual(["overdue"]);

    await device.upload([[study.clock.nowS, "1"]]);
    await expect.poll(() => heard.states.at(-1), PATIENTLY).toBe("online");
    await study.admin.eraseAccount(812345);
    study.clock.nowS += 60;
    await expect.poll(() => heard.states.at(-1), PATIENTLY).toBe("");
  });

  it("takes uploads while the broker is down or frozen, and catches up on states but not on measurements", async () => {
    const port = await freePort();
    const { study, device, untilLogged, lines } = await publishingDevice(port);
    await untilLogged("cannot reach the MQTT broker");
    expect((await device.upload([[START_S, "missed"]])).status).toBe(200);

    const broker = await startBroker(port);
    const heard = await listen(port);
    await expect.poll(() => heard.states, PATIENTLY).toEqual(["online"]);
    await device.upload([[START_S + 1, "heard"]]);
    await expect.poll(() => heard.measurements.map(([, { value }]) => value), PATIENTLY).toEqual(["heard"]);

    broker.kill("SIGSTOP");
    expect((await device.upload([[START_S + 2, "frozen"]])).status).toBe(200);
    expect(await study.exportedValues()).toEqual(["missed", "heard", "frozen"]);
    await study.server.close();
    expect(lines.join()).not.toContain("hunter2");
  });
});

import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { startReportingFleet } from "../device/core/update/fleet.js";

it("alerts staff once when a roll-out stops itself, and not when they stop one", async () => {
  const alerts = [];
  const webhook = createServer(async (request, answer) => {
    alerts.push(await json(request));
    answer.end();
  });
  await once(webhook.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void webhook.close());
  const { server, admin, devices, publish } = await startReportingFleet(1, {
    alert: `http://127.0.0.1:${webhook.address().port}/`,
  });
  await publish();
  await admin.stopUpdate();
  await publish();
  await devices[0].report({ release: 2, phase: "ready", failure: "sensors" });
  await server.lookForAlerts();
  await server.lookForAlerts();
  expect(alerts).toMatchObject([{ kind: "roll-out-stopped", text: expect.stringContaining("rolled back (sensors)") }]);
});

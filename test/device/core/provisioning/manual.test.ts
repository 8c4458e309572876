import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../../../backend-stub/server.js";
import * as client from "../../../../client/index.js";
import { stickerText } from "../../../../protocol/sticker.js";
import { Home, preparedFlash, VirtualBoard, VirtualClock, VirtualPhone } from "../../../../simulator/index.js";
import { IDENTITY, ROUTER } from "./support/house.js";

const AsyncFunction = (async () => {}).constructor;

it("runs the client example of docs/reference/provisioning.md as it is written", async () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync("docs/reference/provisioning.md", "utf8"));
  const code = example.replace(/import (\{.*?\}) from "twomes\/client"/s, "const $1 = client");

  const clock = new VirtualClock();
  const server = await startServer({ nowMs: clock.nowMs });
  onTestFinished(() => server.close());
  const { name, activationToken, deviceType } = IDENTITY;
  const admin = new client.AdminClient(server.url, server.adminToken);
  await admin.registerDevice({ name, device_type: deviceType, activation_token: activationToken });
  const resident = new client.ApiClient(server.url);
  await resident.activateAccount((await admin.createAccount()).activation_token);
  await resident.linkDevice(activationToken);

  const home = new Home(ROUTER, { ssid: "Neighbours", passphrase: "not ours at all", rssiDbm: -40 });
  const board = new VirtualBoard({ clock, home, flash: preparedFlash({ ...IDENTITY, apiUrl: server.url }) });
  const navigator = { bluetooth: new VirtualPhone(board.ble) };
  const given = { client, navigator, qrText: stickerText(IDENTITY), ...ROUTER };
  board.powerOn();
  // The example goes by real time.
  const following = clock.followRealTime(5);
  await AsyncFunction(...Object.keys(given), code)(...Object.values(given)).finally(following.stop);

  await clock.advance(60_000);
  board.powerOff();
  expect((await resident.home()).devices).toMatchObject([{ name, stage: "reporting" }]);
});

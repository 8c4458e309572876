// Installs a virtual device with a sensor, lets an hour pass, and prints what the server has stored.
import { AdminClient, ApiClient, findBleDevice, install, parseSticker } from "twomes/client";
import type { Sensor } from "twomes/sensor";
import { startServer } from "twomes/server";
import { Home, heldFetch, preparedFlash, VirtualBoard, VirtualClock, VirtualPhone } from "twomes/simulator";

const clock = new VirtualClock();
const server = await startServer({ nowMs: clock.nowMs });
const admin = new AdminClient(server.url, server.adminToken);

const sticker = parseSticker('{"ver":"v1","name":"TWOMES-0D45DF","pop":"810667973","transport":"ble"}');
const { name, pop: activationToken } = sticker;
await admin.registerDevice({ name, device_type: "Generic-Test", activation_token: activationToken });

const wifi = { ssid: "Thuis", passphrase: "warme voeten" };
const sensors: Sensor[] = [{ property: "batteryVoltage", intervalS: 1800, read: () => "4.10" }];
const flash = preparedFlash({
  name,
  activationToken,
  deviceType: "Generic-Test",
  transport: "ble",
  security: 1,
  apiUrl: server.url,
});
const board = new VirtualBoard({ clock, home: new Home(wifi), flash, sensors });
board.powerOn();

await clock.drive(
  install({
    api: new ApiClient(server.url, { fetch: heldFetch(clock) }),
    invitationToken: (await admin.createAccount()).activation_token,
    sticker,
    wifi,
    timing: clock,
    findDevice: () => findBleDevice(new VirtualPhone(board.ble), name),
  }),
);
await clock.advance(3_600_000);

console.log(await new Response(await admin.exportMeasurements({ property: ["batteryVoltage"] })).text());
await server.close();

import type { Browser, Page } from "playwright-core";
import { onTestFinished } from "vitest";
import { fromUtf8 } from "../../../protocol/bytes.js";
import { Endpoint } from "../../../protocol/provisioning/endpoints.js";
import { readAdvertisement } from "../../../simulator/ble/advertisement.js";
import { GattClient } from "../../../simulator/ble/gatt-client.js";
import type { VirtualBoard } from "../../../simulator/virtual-board.js";

const ADDRESS = "24:0A:C4:0D:45:DF";
const ANDROID_MTU = 512;
const SUCCESS = 0;
const HCI_CONNECTION_TIMEOUT = 0x08;
const ATT_UNLIKELY_ERROR = 0x0e;
/** The board's time stands still but for this much at each Wi-Fi request, so a slow computer changes no outcome. */
const MS_PER_CONFIG_REQUEST = 4000;

/** Puts a virtual board in range of the page's own `navigator.bluetooth`: each GATT operation becomes ATT traffic. */
export async function bridgeBluetooth(browser: Browser, page: Page, board: VirtualBoard, serverUrl: string) {
  const { clock } = board.ble;
  const radio = await browser.newBrowserCDPSession();
  await radio.send("BluetoothEmulation.enable", { state: "powered-on", leSupported: true });
  // Chromium ends the emulation with the last page that uses it, so another page holds it through reloads.
  const holder = await page.context().newPage();
  await holder.goto(`${serverUrl}/info`);
  await holder.evaluate("navigator.bluetooth.getAvailability()");
  await page.bringToFront();

  const attributes = new Map<string, { handle: number; endpoint?: string }>();
  const serviceIds: string[] = [];
  let gatt: GattClient | undefined;
  let queue: Promise<unknown> = Promise.resolve();

  const bridge = {
    /** All that the page wrote to the board. */
    written: [] as Buffer[],
    /** Out of range once this many more Wi-Fi requests have been answered. */
    configRequestsLeft: Number.POSITIVE_INFINITY,
    /** Only one party may move the clock at a time. */
    passTime: (durationMs: number) => inTurn(() => clock.advance(durationMs)),
  };
  const isInRange = () => bridge.configRequestsLeft >= 0;

  function inTurn<Result>(work: () => Promise<Result>) {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  }

  /** Like a radio, it turns any failure into a code. */
  async function outcomeOf(work: () => Promise<Uint8Array | undefined>, failure = ATT_UNLIKELY_ERROR) {
    try {
      const value = await inTurn(work);
      return { code: SUCCESS, ...(value && { data: Buffer.from(value).toString("base64") }) };
    } catch {
      return { code: failure };
    }
  }

  /** The board may hang up, and the browser close, while an answer is on its way. */
  const tell: typeof radio.send = (method, parameters) => radio.send(method, parameters).catch(() => ({}));

  // The emulated chooser lists only peripherals that the system knows already, so it is told what the board advertises.
  const { name, serviceUuid } = readAdvertisement(board.ble.advertisement);
  const peripheral = { address: ADDRESS, name, manufacturerData: [], knownServiceUuids: [serviceUuid] };
  const introduce = () => tell("BluetoothEmulation.simulatePreconnectedPeripheral", peripheral);
  await introduce();

  async function connect() {
    if (!isInRange()) throw new Error("Out of range");
    const onDisconnect = () => {
      if (gatt?.link === link)
        tell("BluetoothEmulation.simulateGATTDisconnection", { address: ADDRESS }).then(introduce);
    };
    const link = board.ble.connect({ oneWayMs: 0, onDisconnect });
    // DevTools does not report that a page hung up, so its old link ends here.
    const previous = gatt;
    gatt = new GattClient(link);
    previous?.link.disconnect();
    await gatt.exchangeMtu(ANDROID_MTU);
  }

  async function discover() {
    for (const serviceId of serviceIds.splice(0)) await tell("BluetoothEmulation.removeService", { serviceId });
    for (const service of await gatt.discover()) {
      const { serviceId } = await tell("BluetoothEmulation.addService", {
        address: ADDRESS,
        serviceUuid: service.uuid,
      });
      serviceIds.push(serviceId);
      for (const { uuid, handle, properties, descriptors } of service.characteristics) {
        const { characteristicId } = await tell("BluetoothEmulation.addCharacteristic", {
          serviceId,
          characteristicUuid: uuid,
          properties: { read: Boolean(properties & 0x02), write: Boolean(properties & 0x08) },
        });
        const [description] = descriptors;
        const { descriptorId } = await tell("BluetoothEmulation.addDescriptor", {
          characteristicId,
          descriptorUuid: description.uuid,
        });
        attributes.set(descriptorId, description);
        attributes.set(characteristicId, { handle, endpoint: fromUtf8(await gatt.read(description.handle)) });
      }
    }
  }

  async function write(characteristicId: string, value: Buffer) {
    const { handle, endpoint } = attributes.get(characteristicId);
    if (endpoint === Endpoint.config) {
      bridge.configRequestsLeft--;
      if (isInRange()) await clock.advance(MS_PER_CONFIG_REQUEST);
      else gatt.link.disconnect();
    }
    bridge.written.push(value);
    await clock.drive(gatt.write(handle, value));
  }

  const read = (id: string) => clock.drive(gatt.read(attributes.get(id).handle));

  radio.on("BluetoothEmulation.gattOperationReceived", async ({ address, type }) => {
    const { code } = await outcomeOf(type === "connection" ? connect : discover, HCI_CONNECTION_TIMEOUT);
    tell("BluetoothEmulation.simulateGATTOperationResponse", { address, type, code });
  });
  radio.on("BluetoothEmulation.characteristicOperationReceived", async ({ characteristicId, type, data = "" }) => {
    const work = () =>
      type === "read" ? read(characteristicId) : write(characteristicId, Buffer.from(data, "base64"));
    const outcome = await outcomeOf(work);
    tell("BluetoothEmulation.simulateCharacteristicOperationResponse", { characteristicId, type, ...outcome });
  });
  radio.on("BluetoothEmulation.descriptorOperationReceived", async ({ descriptorId, type }) => {
    const outcome = await outcomeOf(() => read(descriptorId));
    tell("BluetoothEmulation.simulateDescriptorOperationResponse", { descriptorId, type, ...outcome });
  });

  // The browser's chooser: the resident taps the device once it is listed, and gives up if it does not advertise.
  const chooser = await page.context().newCDPSession(page);
  await chooser.send("DeviceAccess.enable");
  const answeredPrompts = new Set<string>();
  chooser.on("DeviceAccess.deviceRequestPrompted", async ({ id, devices: [device] }) => {
    const isAdvertising = board.ble.advertisement !== undefined;
    if (answeredPrompts.has(id) || (isAdvertising && !device)) return;
    answeredPrompts.add(id);
    if (isAdvertising) await chooser.send("DeviceAccess.selectPrompt", { id, deviceId: device.id });
    else await chooser.send("DeviceAccess.cancelPrompt", { id });
  });

  onTestFinished(async () => {
    await page.close();
    await radio.send("BluetoothEmulation.disable");
    await radio.detach();
  });
  return bridge;
}

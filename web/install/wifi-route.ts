import { hasSetUpPage } from "../../protocol/provisioning/set-up-page.js";
import type { LinkedDevice, Place } from "./saved.js";

/** The easiest way in which this browser can give this device its Wi-Fi. */
export function placeForWifi(device: LinkedDevice): Place {
  return device.sticker.transport === "ble" && navigator.bluetooth ? { at: "wifi", device } : withoutBluetooth(device);
}

export function withoutBluetooth(device: LinkedDevice): Place {
  return { at: hasSetUpPage(device.sticker.pop) ? "device-page" : "app", device };
}

import { messageOf, TwomesError } from "../../protocol/errors.js";

const MESSAGES = {
  "no-bluetooth": "Bluetooth cannot be used. Switch it on, and allow this program to use it.",
  "device-not-found":
    "The device was not found. Check that it has power and is near. If it is on Wi-Fi already, hold its button for 10 seconds.",
  "link-lost": "The link to the device was lost. Move closer to it, and try again.",
  "device-busy": "The device refuses to start a session, as it does after wrong guesses. Try again in a minute.",
  "wrong-pop": "The device does not accept this sticker's token. Check that the sticker is this device's.",
  "insecure-device":
    "The device offers no encryption, though its sticker promises it. Nothing was sent. Ask the helpdesk.",
  "bad-answer": "The device's answer makes no sense. Unplug the device, plug it in again, and start over.",
  "scan-failed": "The device could not look for networks. Try again, or type the network's name.",
  "bad-ssid": "A network's name has 1 to 32 bytes. Check the name.",
  "bad-passphrase": "A Wi-Fi passphrase has at most 63 characters, or is a key of 64 hex digits. Check the passphrase.",
  refused: "The device refused the request. Unplug the device, plug it in again, and start over.",
  "wrong-passphrase": "The Wi-Fi network refused the passphrase. Check it, capitals included, and try again.",
  "network-not-found":
    "The device cannot reach that Wi-Fi network. Check its name, that it has a 2.4 GHz band, and that the router is near.",
  "no-address":
    "The passphrase is right, but the router gave no address to the device. Restart the router, or check that it allows new devices.",
  "weak-signal": "The Wi-Fi signal is too weak at the device. Move it closer to the router, and try again.",
  "unsupported-security":
    "That network's security mode is not supported. Use one with WPA2 or WPA3 and no user name. If the network is open, give no passphrase.",
  "too-long": "A message is too long for Bluetooth, which carries 512 bytes. Send it in parts, or use SoftAP.",
} as const;

export type ProvisioningErrorCode = keyof typeof MESSAGES;

export class ProvisioningError extends TwomesError<ProvisioningErrorCode> {
  constructor(code: ProvisioningErrorCode, cause?: unknown) {
    const detail = cause === undefined ? "" : ` (${messageOf(innermost(cause))})`;
    super(code, MESSAGES[code] + detail, { cause });
  }
}

export function hasCode(error: unknown, ...codes: ProvisioningErrorCode[]): boolean {
  return error instanceof ProvisioningError && codes.includes(error.code);
}

function innermost(error: unknown): unknown {
  return error instanceof Error && error.cause !== undefined ? innermost(error.cause) : error;
}

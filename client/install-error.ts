import { TwomesError } from "../protocol/errors.js";

const MESSAGES = {
  "bad-invitation": "This is not an invitation link. Copy the whole link from the e-mail, with the part after #.",
  "invitation-dead":
    "This invitation has expired, or has been used on another phone or computer. Ask the helpdesk for a new one.",
  "signed-out": "The server no longer accepts this home's session. Ask the helpdesk for a new invitation.",
  "unknown-device":
    "The server does not know a device with this name and token. Check the sticker, or ask the helpdesk.",
  "device-taken": "This device belongs to another home. Ask the helpdesk to unlink it.",
  "no-heartbeat":
    "The server has not heard from the device. Check that its Wi-Fi network has internet, with no login page. To choose another network, install it again; if the device is not found, first hold its button for 10 seconds.",
} as const;

export type InstallErrorCode = keyof typeof MESSAGES;

export class InstallError extends TwomesError<InstallErrorCode> {
  constructor(code: InstallErrorCode, cause?: unknown) {
    super(code, MESSAGES[code], { cause });
  }
}

import type { Bluetooth } from "../../client/provisioning/web-bluetooth.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";

/** An optional peer: it holds native code, and most computers that run Twomes never need it. */
const PACKAGE_NAME = "webbluetooth";
const OTHER_WAYS = "Or use a cable with --port, or open the invitation link on a phone.";

interface AdapterPackage {
  readonly bluetooth: Bluetooth & { getAvailability(): Promise<boolean> };
}

/** This computer's own Bluetooth, in the shape of Web Bluetooth. */
export async function openBluetoothAdapter(): Promise<Bluetooth> {
  try {
    const { bluetooth }: AdapterPackage = await import(PACKAGE_NAME);
    if (!(await bluetooth.getAvailability())) throw new Error("it is off, or there is no adapter");
    return bluetooth;
  } catch (error) {
    const isMissing = systemCodeOf(error) === "ERR_MODULE_NOT_FOUND";
    const problem = isMissing
      ? `This device uses Bluetooth, which needs one more package beside twomes: npm install ${PACKAGE_NAME}.`
      : `Bluetooth cannot be used (${messageOf(error)}). Switch it on.`;
    throw new TwomesError("no-bluetooth", `${problem} ${OTHER_WAYS}`, { cause: error });
  }
}

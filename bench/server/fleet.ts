import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import type { Session, VariableIntervalUpload } from "../../protocol/api/v1.js";
import { ADMIN_TOKEN } from "./processes.js";

export const HEARTBEAT_S = 600;
export const UPLOAD_PATH = "/device/measurements/variable-interval";

export interface BenchDevice {
  readonly name: string;
  readonly sessionToken: string;
  readonly resident: ApiClient;
  nextTimeS: number;
  heartbeats: number;
}

/** One device to a home, through the real routes. */
export async function installFleet(url: string, count: number, firstTimeS: number): Promise<BenchDevice[]> {
  const admin = new AdminClient(url, ADMIN_TOKEN);
  const devices: BenchDevice[] = [];
  for (let index = 0; index < count; index++) {
    const name = `TWOMES-${String(index).padStart(6, "0")}`;
    const activation_token = `token-of-${name}`;
    const resident = new ApiClient(url);
    await resident.activateAccount((await admin.createAccount()).activation_token);
    await admin.registerDevice({ name, device_type: "Generic-Test", activation_token });
    await resident.linkDevice(activation_token);
    const answer = await fetch(`${url}/device/activate`, {
      method: "POST",
      body: JSON.stringify({ activation_token }),
    });
    const session: Session = JSON.parse(await answer.text());
    devices.push({ name, sessionToken: session.session_token, resident, nextTimeS: firstTimeS, heartbeats: 0 });
  }
  return devices;
}

/** The device's next heartbeats. None is ever sent twice. */
export function nextUpload(device: BenchDevice, count: number): string {
  const measurements: { timestamp: number; value: string }[] = [];
  for (; measurements.length < count; device.nextTimeS += HEARTBEAT_S) {
    measurements.push({ timestamp: device.nextTimeS, value: String(++device.heartbeats) });
  }
  const upload: VariableIntervalUpload = {
    upload_time: device.nextTimeS,
    property_measurements: [{ property_name: "heartbeat", measurements }],
  };
  return JSON.stringify(upload);
}

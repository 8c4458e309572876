import { measuredOn } from "../../flash-formats/measurable.js";
import { HEARTBEAT } from "../../protocol/heartbeat.js";
import { DEFAULT_DEVICE_TYPE } from "../../protocol/identity.js";
import type { Firmware } from "./firmware/firmware.js";
import { FlashError } from "./flash-error.js";
import type { FlashListener } from "./flash-events.js";
import type { Registrar } from "./register.js";

export interface CoverageOptions {
  readonly admin?: Registrar;
  /** Allows a type of which the firmware measures nothing. */
  readonly heartbeatOnly?: boolean;
}

/** The server's word counts. Without it, that of the types which every server starts with. */
async function propertiesOfType(deviceType: string, admin: Registrar | undefined): Promise<string[]> {
  const types =
    (await admin?.listDeviceTypes().catch(() => undefined)) ??
    (await import("../../backend-stub/store/seeded-device-types.js")).SEEDED_DEVICE_TYPES;
  const properties = types.find(({ name }) => name === deviceType)?.properties ?? [];
  return properties.map(({ name }) => name).filter((name) => name !== HEARTBEAT);
}

/** Says which of a type's properties a board will not measure, and stops one that would silently measure none. */
export async function checkCoverage(
  { deviceType, isVirtual }: { deviceType: string; isVirtual: boolean },
  firmware: Firmware | undefined,
  { admin, heartbeatOnly }: CoverageOptions,
  tell: FlashListener,
): Promise<void> {
  // The test device is there for its heartbeat.
  if (deviceType === DEFAULT_DEVICE_TYPE) return;
  const wanted = await propertiesOfType(deviceType, admin);
  if (!wanted.length) return;
  const warn = (message: string): void => tell({ kind: "warning", message });
  if (!firmware?.measurable) {
    if (heartbeatOnly) return;
    const doubt = firmware ? "This firmware does not list what it measures" : "The board's firmware is not checked";
    const cure = "Firmware from before built-in sensors, or without sensors for this type, sends only heartbeats.";
    return warn(`${doubt}, so it may measure none of ${deviceType}'s ${wanted.join(", ")}. ${cure}`);
  }

  const measured = measuredOn(deviceType, firmware.measurable);
  const missing = wanted.filter((property) => !measured.includes(property));
  if (missing.length < wanted.length) {
    if (missing.length) warn(`Of ${deviceType}, this firmware will not measure ${missing.join(", ")}.`);
    return;
  }
  const problem = `This firmware measures nothing of ${deviceType} but its heartbeat: not ${missing.join(", ")}.`;
  if (heartbeatOnly) return warn(problem);
  if (isVirtual) return warn(`${problem} A real board would need --heartbeat-only, or a build with --sensors.`);
  const cure = "Build it with sensors for this type (`twomes build --sensors FILE`), or add --heartbeat-only.";
  throw new FlashError("measures-nothing", `${problem} ${cure} Nothing was written.`);
}

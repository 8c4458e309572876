import { manualUrlOf } from "../protocol/api/manuals.js";
import type { DeviceType, IsoTime } from "../protocol/api/v1.js";
import { printable } from "../protocol/printable.js";
import type { Sticker } from "../protocol/sticker.js";
import type { ApiClient } from "./api/api-client.js";
import { InstallError } from "./install-error.js";
import { activateAccount, beginAttempt, describeDevice, linkDevice, waitForHeartbeat } from "./install-steps.js";
import {
  type JoinOutcome,
  ProvisioningClient,
  toCredentials,
  type WifiChoice,
} from "./provisioning/provisioning-client.js";
import { hasCode, ProvisioningError } from "./provisioning/provisioning-error.js";
import type { Timing } from "./provisioning/timing.js";
import type { ProvisioningTransport } from "./provisioning/transport.js";

export type InstallProgress =
  | { readonly phase: "C"; readonly step: "activated" }
  | { readonly phase: "D"; readonly step: "described"; readonly deviceType: DeviceType; readonly manualUrl: string }
  | { readonly phase: "D"; readonly step: "linked" }
  | { readonly phase: "E"; readonly step: "connecting" | "joining" }
  /** The device has the credentials, and its first heartbeat is awaited. */
  | { readonly phase: "E"; readonly step: "partly-done"; readonly outcome: JoinOutcome }
  | { readonly phase: "E"; readonly step: "done"; readonly heartbeat: IsoTime };

export interface InstallOptions {
  /** If it has a session token already, the invitation is not used. */
  readonly api: ApiClient;
  readonly invitationToken?: string | undefined;
  /** Keeps the session token. The flow waits for it, because the next step kills the invitation. */
  readonly keepSessionToken?: (token: string) => void | Promise<void>;
  readonly sticker: Sticker;
  readonly wifi: WifiChoice;
  readonly findDevice: () => ProvisioningTransport | Promise<ProvisioningTransport>;
  readonly timing?: Timing | undefined;
  readonly findTimeoutMs?: number | undefined;
  readonly heartbeatTimeoutMs?: number | undefined;
  readonly onProgress?: (progress: InstallProgress) => void;
}

export interface Installed {
  readonly name: string;
  readonly deviceType: DeviceType;
  readonly heartbeat: IsoTime;
}

/** Phases C to E: from an invitation and a sticker to the device's first heartbeat. After a failure, run it again. */
export async function install(options: InstallOptions): Promise<Installed> {
  const { api, sticker, timing, findTimeoutMs, onProgress = () => {} } = options;
  const { name } = sticker;
  const wifi = toCredentials(options.wifi);

  const deviceType = await withSession(options, () => describeDevice(api, name));
  onProgress({ phase: "C", step: "activated" });
  onProgress({ phase: "D", step: "described", deviceType, manualUrl: manualUrlOf(api.url, deviceType) });
  await linkDevice(api, sticker);
  onProgress({ phase: "D", step: "linked" });

  const attempt = await beginAttempt(api, name);
  onProgress({ phase: "E", step: "connecting" });
  const device = await ProvisioningClient.connect(await options.findDevice(), sticker, { timing, findTimeoutMs });
  let outcome: JoinOutcome;
  try {
    onProgress({ phase: "E", step: "joining" });
    outcome = await device.join(wifi);
  } catch (error) {
    throw hasCode(error, "network-not-found") ? await withVisibleNetworks(device, error) : error;
  } finally {
    device.close();
  }
  onProgress({ phase: "E", step: "partly-done", outcome });

  const heartbeat = await waitForHeartbeat(api, attempt, { timing, timeoutMs: options.heartbeatTimeoutMs }).catch(
    (error: unknown) => {
      const isSilent = error instanceof InstallError && error.code === "no-heartbeat";
      throw isSilent && outcome === "unknown" ? new ProvisioningError("link-lost") : error;
    },
  );
  onProgress({ phase: "E", step: "done", heartbeat });
  return { name, deviceType, heartbeat };
}

/** A kept token may have been replaced before its first use, and the invitation then still works. */
async function withSession<Result>(options: InstallOptions, request: () => Promise<Result>): Promise<Result> {
  const { api, invitationToken, keepSessionToken } = options;
  if (api.sessionToken) {
    try {
      return await request();
    } catch (error) {
      if (!(invitationToken && error instanceof InstallError && error.code === "signed-out")) throw error;
    }
  }
  if (!invitationToken) throw new InstallError("bad-invitation");
  const sessionToken = await activateAccount(api, invitationToken);
  await keepSessionToken?.(sessionToken);
  return request();
}

/** A typing mistake shows at once beside the right name. */
async function withVisibleNetworks(device: ProvisioningClient, error: unknown): Promise<unknown> {
  const networks = await device.scan().catch(() => []);
  if (!networks.length) return error;
  const names = networks.map(({ name }) => JSON.stringify(printable(name)));
  return new ProvisioningError("network-not-found", `it sees ${names.join(", ")}`);
}

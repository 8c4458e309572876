import { startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { toCredentials, type WifiChoice } from "../../client/provisioning/provisioning-client.js";
import { TwomesError } from "../../protocol/errors.js";
import { adminClientFor } from "../cli/admin.js";
import type { Cleanup } from "../cli/cleanup.js";
import { UsageError } from "../cli/command.js";
import type { LinkOptions } from "../flash/chip/connect.js";
import { standInFirmware } from "../flash/firmware/firmware.js";
import { flashBoard, loadFirmware } from "../flash/flash-board.js";
import type { FlashListener } from "../flash/flash-events.js";
import { identityIn } from "../flash/identity/carried-entries.js";
import { readRootCertificate } from "../flash/identity/root-certificate.js";
import { readBoard } from "../flash/read-board.js";
import { LabRecord } from "../lab-record.js";
import { meansOwnMachine } from "../loopback.js";
import { VIRTUAL_WIFI } from "../sim/defaults.js";
import { appOf } from "../update/release.js";
import type { Bench } from "./acceptance-suite.js";
import type { SerialLog } from "./serial-log.js";
import { WatchedBoard } from "./watched-board.js";

export interface BenchOptions extends LinkOptions {
  readonly port: string;
  readonly firmware?: string;
  readonly type?: string;
  readonly ssid?: string;
  readonly passphrase?: string;
  readonly host: string;
  readonly serverPort: number;
  readonly api?: string;
  readonly rootCert?: string;
  readonly ntpHost?: string;
  readonly newIdentity?: boolean;
  readonly lab: string;
  readonly timeout: number;
}

/** A server and a home of its own, and the means to flash and reach the board. */
export async function setUpBench(
  options: BenchOptions,
  log: SerialLog,
  onEvent: FlashListener,
  cleanup: Cleanup,
): Promise<Bench> {
  const { port, ntpHost, baud, connectAttempts } = options;
  const timeoutMs = options.timeout * 1000;
  const lab = new LabRecord(options.lab);
  const rootCertificate = options.rootCert === undefined ? undefined : readRootCertificate(options.rootCert);
  const admin = options.api === undefined ? await ownServer(options, cleanup) : adminClientFor(options);
  const { pseudonym, activation_token: invitation } = await admin.createAccount();
  cleanup.add(() => admin.eraseAccount(pseudonym));
  const resident = new ApiClient(admin.url);
  await resident.activateAccount(invitation);

  return {
    admin,
    resident,
    pseudonym,
    lab,
    log,
    timeoutMs,
    openBoard: async () => cleanup.closing(await WatchedBoard.open(port, log, timeoutMs)),
    async flash() {
      const { chip, entries } = await readBoard(port, options);
      const wifi = wifiFor(options, chip.isVirtual);
      log.addSecret(wifi.passphrase);
      const identity = identityIn(entries, chip.mac);
      if (identity && !options.newIdentity && lab.find(identity.name)?.activationToken !== identity.activationToken) {
        const problem = `This board is ${identity.name}, and the suite would wipe its token, Wi-Fi and measurements.`;
        throw new TwomesError("has-identity", `${problem} If you mean that, add --new-identity. Nothing was written.`);
      }
      const { isVirtual } = chip;
      const firmware =
        isVirtual && options.firmware === undefined ? standInFirmware(chip.name) : await loadFirmware(options.firmware);
      const settings = { rootCertificate, ntpHost };
      const link = { port, baud, connectAttempts, bootTimeoutMs: 0 };
      const record = { lab, admin, newIdentity: true, replace: options.newIdentity };
      const kind = { deviceType: options.type, heartbeatOnly: true };
      const flashed = await flashBoard({ ...link, ...record, ...kind, firmware, settings, onEvent });
      log.addSecret(flashed.device.activationToken);
      return { ...flashed, wifi, app: appOf(firmware), isVirtual };
    },
  };
}

async function ownServer({ host, serverPort: port }: BenchOptions, cleanup: Cleanup): Promise<AdminClient> {
  const server = cleanup.closing(await startServer({ host, port }));
  return new AdminClient(server.url, server.adminToken);
}

/** Also refuses, before anything is written, what could only end in a time-out. */
function wifiFor(
  { ssid, passphrase, host, api }: BenchOptions,
  isVirtual: boolean,
): WifiChoice & { passphrase?: string } {
  if (!isVirtual && api === undefined && meansOwnMachine(host)) {
    throw new UsageError(
      "A real board must reach this computer. Give this computer's address on the Wi-Fi with --host.",
    );
  }
  if (ssid === undefined && isVirtual) return VIRTUAL_WIFI;
  if (ssid === undefined) throw new UsageError("Name a Wi-Fi network for the board with --ssid and --passphrase.");
  toCredentials({ ssid, passphrase });
  return { ssid, passphrase };
}

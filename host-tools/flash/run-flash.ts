import { AdminClient } from "../../client/api/admin-client.js";
import { messageOf } from "../../protocol/errors.js";
import { printable } from "../../protocol/printable.js";
import { adminClientFor } from "../cli/admin.js";
import { type Output, UsageError, untilStopped } from "../cli/command.js";
import { LabRecord } from "../lab-record.js";
import { counted } from "../tables/counted.js";
import type { WriteFlags } from "./command-options.js";
import { type FlashOptions, flashBoard, loadFirmware } from "./flash-board.js";
import {
  findOnlyPort,
  findPorts,
  listBoardPorts,
  outlastReset,
  type PortLister,
  pluggedInPorts,
} from "./ports/find-ports.js";
import { withPreset } from "./presets.js";
import { ProgressView } from "./progress-view.js";
import { terminalSticker } from "./terminal-sticker.js";

export interface FlashFlags extends WriteFlags {
  firmware?: string;
  discardJournal?: boolean;
  /** Set by `nvs write`. */
  keepFirmware?: boolean;
}

/** The computer's ports and its Ctrl-C. */
export interface Bench {
  readonly listPorts: PortLister;
  untilStopped(): Promise<void>;
  readonly watchIntervalMs?: number;
}

interface Sticker {
  name: string;
  activation_token: string;
  qr: string;
}

type Outcome = { port: string } & (Sticker | { error: string });

const SECURITY_SCHEMES = { "0": 0, "1": 1, "2": 2 } as const;

export async function runFlash(
  flags: FlashFlags,
  output: Output,
  bench: Bench = { listPorts: listBoardPorts, untilStopped },
): Promise<void> {
  const ports = [...new Set(flags.port)];
  if (ports.length > 1 && (flags.name || flags.token)) throw new UsageError("--name and --token suit one board only.");
  const options = await flashOptionsFrom(flags);
  if (options.security === 0) output.note("warning: with security 0, anyone nearby can read the Wi-Fi passphrase.");
  if (options.apiUrl?.startsWith("https:")) {
    const { warningAboutServer } = await import("../doctor/device-view.js");
    const warning = await warningAboutServer(options.apiUrl, options.settings?.rootCertificate);
    if (warning) output.note(`warning: ${warning}`);
  }

  const view = new ProgressView();
  const flashOne = async (port: string): Promise<Sticker> => {
    const flashing = flashBoard({ ...options, port, onEvent: view.listenerFor(port) });
    const { device, qr } = await flashing.finally(() => view.interrupt(port));
    view.interrupt(port, () =>
      output.say(terminalSticker(device, qr, output.isJson ? process.stderr : process.stdout)),
    );
    return { name: device.name, activation_token: device.activationToken, qr };
  };
  if (!flags.all && !flags.watch && ports.length <= 1) {
    output.result(await flashOne(ports[0] ?? (await findOnlyPort(bench.listPorts))));
    return;
  }

  const jobs: Promise<Outcome>[] = [];
  const underWay = new Set<string>();
  const given = flags.watch
    ? watchedPorts(bench, underWay, output)
    : flags.all
      ? await findPorts(bench.listPorts)
      : ports;
  for await (const port of given) {
    const fail = (error: unknown): Outcome => {
      view.interrupt(port, () => output.note(`${port}: error: ${messageOf(error)}`));
      return { port, error: messageOf(error) };
    };
    underWay.add(port);
    const job = flashOne(port).then((sticker): Outcome => ({ port, ...sticker }), fail);
    jobs.push(job);
    job.then(async (outcome) => {
      // Without a boot line the job has ended on a reset, which can take a chip's own USB port away.
      const endedOnReset = "error" in outcome || options.bootTimeoutMs === 0;
      if (flags.watch && endedOnReset) await outlastReset(port, bench.listPorts, bench.watchIntervalMs);
      underWay.delete(port);
    });
  }
  summarise(await Promise.all(jobs), output);
}

function watchedPorts(bench: Bench, underWay: ReadonlySet<string>, output: Output): AsyncIterable<string> {
  const stop = new AbortController();
  output.note("Plug in boards. Ctrl-C lets those under way finish, and stops.");
  bench.untilStopped().then(() => stop.abort());
  return pluggedInPorts(bench.listPorts, underWay, stop.signal, bench.watchIntervalMs);
}

function summarise(outcomes: Outcome[], output: Output): void {
  const failures = outcomes.filter((outcome) => "error" in outcome).length;
  output.say(`\n${counted(outcomes.length - failures, "board")} done, ${failures} failed`);
  for (const outcome of outcomes)
    output.say(`${outcome.port}  ${"error" in outcome ? `failed: ${outcome.error}` : printable(outcome.name)}`);
  output.result(outcomes);
  if (failures) process.exitCode = 1;
}

async function flashOptionsFrom(flags: FlashFlags): Promise<Omit<FlashOptions, "port">> {
  const { keepFirmware, discardJournal, baud, connectAttempts, replace, heartbeatOnly } = flags;
  const { name, token, transport, newIdentity, ntpHost, buttonPin, ledPin, rootCert } = flags;
  const { p1DataPin, p1RequestPin, p1Invert, sdaPin, sclPin, co2SelfCalibration } = flags;
  const hardware = withPreset(flags.preset, {
    ...{ buttonPin, ledPin, p1DataPin, p1RequestPin, p1Invert, sdaPin, sclPin, co2SelfCalibration },
    temperatureOffsetCentiC: flags.temperatureOffset,
  });
  if (hardware.buttonPin !== undefined && hardware.buttonPin === hardware.ledPin) {
    throw new UsageError("The button and the LED need a pin each.");
  }
  if (flags.register && !flags.api) {
    throw new UsageError("Give the server's address with --api URL or TWOMES_API, or add --no-register.");
  }
  const deviceApi = flags.deviceApi ?? flags.api;
  const rootCertificate =
    rootCert === undefined ? undefined : (await import("./identity/root-certificate.js")).readRootCertificate(rootCert);
  return {
    firmware: flags.firmware === undefined ? undefined : await loadFirmware(flags.firmware),
    ...{ keepFirmware, discardJournal, baud, connectAttempts, replace, name, token, transport, newIdentity },
    lab: new LabRecord(flags.lab),
    admin: flags.register ? adminClientFor(flags) : undefined,
    apiUrl: deviceApi ? serverAddress(deviceApi) : undefined,
    deviceType: flags.type,
    security: flags.security && SECURITY_SCHEMES[flags.security],
    spelling2021: flags.sticker && flags.sticker === "2021",
    settings: { rootCertificate, ntpHost, ...hardware },
    heartbeatOnly,
    bootTimeoutMs: flags.bootTimeout === undefined ? undefined : flags.bootTimeout * 1000,
  };
}

/** Checked as the client checks it, and then in the ASCII spelling that firmware can put in a request. */
function serverAddress(text: string): string {
  try {
    return new URL(new AdminClient(text, "").url).href.replace(/\/$/, "");
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

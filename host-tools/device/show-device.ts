import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import type { DeviceDetail, ReceivedReport } from "../../protocol/api/helpdesk.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import { deviceName } from "../cli/options.js";
import { minuteText, textTable } from "../cli/text-table.js";
import { completenessText, durationText, lossesOf, warningsOf } from "./devices.js";

const SHOWN_REPORTS = 8;

export async function showDevice(options: AdminOptions, output: Output, name: string): Promise<void> {
  const device = await adminClientFor(options).deviceDetail(deviceName(name));
  if (output.isJson) return output.result(device);
  const facts = Object.entries(factsOf(device)).filter(([, fact]) => fact);
  output.say(textTable(["Device", `${device.name} (${device.device_type})`], facts));
  if (device.cause) {
    output.say(`\nLikely cause: ${CAUSE_WORDS[device.cause]?.en.name ?? device.cause}. ${device.explanation}`);
    output.say(`Ask the resident: ${device.ask}`);
  }
  if (device.reports.length === 0) return;
  const header = ["REPORTED (UTC)", "SIGNAL", "RUNNING FOR", "STARTED BY", "LOWEST HEAP", "BACKLOG", "LAST FAILURE"];
  output.say(`\n${textTable(header, device.reports.slice(0, SHOWN_REPORTS).map(reportRow))}`);
}

function factsOf(device: DeviceDetail): Record<string, string | null> {
  const { last_heard_on: heard } = device;
  const silentS = heard && (Date.parse(device.server_time) - Date.parse(heard)) / 1000;
  return {
    Home: String(device.pseudonym ?? "none"),
    Stage: device.stage,
    "Last heard": heard ? `${minuteText(heard)} UTC, ${durationText(Math.max(0, Number(silentS)))} ago` : "never",
    Complete: completenessText(device),
    Firmware: device.firmware,
    "Lost or kept apart": lossesOf(device),
    Note: warningsOf(device).join("; "),
  };
}

function reportRow({ received_on, rssi, uptime, reset, heap, backlog, failure }: ReceivedReport) {
  return [
    minuteText(received_on),
    rssi === undefined ? null : `${rssi} dBm`,
    durationText(uptime),
    reset,
    heap === undefined ? null : `${Math.round(heap / 1024)} KiB`,
    backlog,
    failure ?? null,
  ];
}

import type { VNode } from "preact";
import type { AdminClient } from "../../client/api/admin-client.js";
import type { DeviceHealth } from "../../protocol/api/admin.js";
import type { FailureKind, ResetReason } from "../../protocol/api/device-report.js";
import { useLoad } from "../common/use-work.js";
import { Failure } from "./dialog.js";
import { say } from "./language.js";
import { TableHead } from "./table-head.js";
import { countText, durationText, timeText } from "./words.js";

const SHOWN_REPORTS = 24;

const HEADINGS = [
  say("Received", "Ontvangen"),
  say("Wi-Fi signal", "Wifisignaal"),
  say("Running for", "Aan sinds"),
  say("Started by", "Gestart door"),
  say("Lowest free memory", "Minste vrije geheugen"),
  say("Waiting", "In de wachtrij"),
  say("Last failure", "Laatste storing"),
];

const RESET_WORDS: Record<ResetReason, string> = {
  "power-on": say("Power on", "Stroom aan"),
  restart: say("Restart", "Herstart"),
  crash: "Crash",
  watchdog: say("Hang", "Vastloper"),
  "brown-out": say("Voltage dip", "Spanningsdip"),
  other: say("Other", "Anders"),
};

const FAILURE_WORDS: Record<FailureKind, string> = {
  wifi: say("No Wi-Fi", "Geen wifi"),
  dns: say("Server's name not found", "Servernaam niet gevonden"),
  connect: say("No connection", "Geen verbinding"),
  tls: say("No secure connection", "Geen beveiligde verbinding"),
  timeout: say("No answer", "Geen antwoord"),
  portal: say("Network wants a sign-in", "Netwerk vraagt om inloggen"),
  server: say("Server error", "Serverfout"),
};

/** What the device said of itself with its last uploads. The 2021 firmware says nothing. */
export function DeviceReports({ admin, device }: { admin: AdminClient; device: DeviceHealth }): VNode {
  const { value, error } = useLoad(() => admin.deviceDetail(device.name), [device.name, device.last_heard_on]);
  if (!value?.reports.length) return <Failure error={error} />;
  return (
    <details>
      <summary>{say("What it reported of itself", "Wat het over zichzelf meldde")}</summary>
      <table class="reports">
        <TableHead headings={HEADINGS} />
        <tbody>
          {value.reports.slice(0, SHOWN_REPORTS).map(({ received_on, rssi, uptime, reset, heap, backlog, failure }) => (
            <tr key={`${received_on} ${uptime} ${backlog}`}>
              <td>{timeText(received_on)}</td>
              <td>{rssi === undefined ? "–" : `${rssi} dBm`}</td>
              <td>{durationText(uptime)}</td>
              <td>{RESET_WORDS[reset]}</td>
              <td>{heap === undefined ? "–" : `${countText(Math.round(heap / 1024))} KiB`}</td>
              <td>{countText(backlog)}</td>
              <td>{failure ? FAILURE_WORDS[failure] : "–"}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}

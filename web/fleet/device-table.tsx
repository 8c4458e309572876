import type { VNode } from "preact";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { LinkButton } from "../common/controls.js";
import { CompletenessStrip } from "./completeness-strip.js";
import { LastHeard, Remarks, StageBadge } from "./device-facts.js";
import { type HomeAction, HomeCell } from "./home-cell.js";
import { say } from "./language.js";
import type { Rights } from "./rights.js";
import type { Row } from "./selection.js";
import { TableHead } from "./table-head.js";
import { ACCOUNT_WORDS } from "./words.js";

const HEADINGS = [
  say("Home", "Woning"),
  say("Device", "Apparaat"),
  say("Stage", "Status"),
  say("Last heard", "Laatst gehoord"),
  say("Completeness by day", "Volledigheid per dag"),
];

export interface DeviceTableProps {
  rows: readonly Row[];
  health: FleetHealth;
  onDevice: (name: string) => void;
  rights: Rights;
  onHome: (action: HomeAction, pseudonym: number) => void;
}

export function DeviceTable({ rows, health, rights, onDevice, onHome }: DeviceTableProps): VNode {
  const rowsByHome = new Map<Row["home"], Row[]>();
  for (const row of rows) rowsByHome.set(row.home, [...(rowsByHome.get(row.home) ?? []), row]);

  const deviceCells = (device: DeviceHealth): VNode => (
    <>
      <td>
        <LinkButton onPress={() => onDevice(device.name)}>{device.name}</LinkButton>
        <div class="hint">{[device.device_type, device.firmware].filter(Boolean).join(" · ")}</div>
      </td>
      <td>
        <StageBadge device={device} />
        <Remarks device={device} />
      </td>
      <td>
        <LastHeard device={device} health={health} />
      </td>
      <td>
        <CompletenessStrip device={device} firstDay={health.first_day} />
      </td>
    </>
  );

  return (
    <table class="devices">
      <TableHead headings={HEADINGS} />
      {[...rowsByHome].map(([home, homeRows]) => (
        <tbody key={home?.pseudonym ?? "none"}>
          {homeRows.map(({ device }, index) => (
            <tr key={device?.name}>
              {index === 0 && (
                <th scope="rowgroup" rowSpan={homeRows.length}>
                  {home ? (
                    <HomeCell home={home} serverTime={health.server_time} rights={rights} onHome={onHome} />
                  ) : (
                    say("In no home", "Niet in een woning")
                  )}
                </th>
              )}
              {device ? (
                deviceCells(device)
              ) : (
                <td colSpan={4} class="no-device">
                  {say("No device linked", "Geen apparaat gekoppeld")} · {home && ACCOUNT_WORDS[home.state]}
                </td>
              )}
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}

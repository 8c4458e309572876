import type { VNode } from "preact";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { LinkButton } from "../common/controls.js";
import { CompletenessStrip } from "./completeness-strip.js";
import { LastHeard, StageBadge } from "./device-facts.js";
import type { Row } from "./selection.js";
import { ACCOUNT_WORDS } from "./words.js";

export interface DeviceTableProps {
  rows: readonly Row[];
  health: FleetHealth;
  onDevice: (name: string) => void;
  onReinvite: (pseudonym: number) => void;
}

export function DeviceTable({ rows, health, onDevice, onReinvite }: DeviceTableProps): VNode {
  const rowsByHome = new Map<Row["home"], Row[]>();
  for (const row of rows) rowsByHome.set(row.home, [...(rowsByHome.get(row.home) ?? []), row]);

  const deviceCells = (device: DeviceHealth): VNode => (
    <>
      <td>
        <LinkButton onPress={() => onDevice(device.name)}>{device.name}</LinkButton>
        <div class="hint">{device.device_type}</div>
      </td>
      <td>
        <StageBadge device={device} />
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
      <thead>
        <tr>
          {["Home", "Device", "Stage", "Last heard", "Completeness by day"].map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      {[...rowsByHome].map(([home, homeRows]) => (
        <tbody key={home?.pseudonym ?? "none"}>
          {homeRows.map(({ device }, index) => (
            <tr key={device?.name}>
              {index === 0 && (
                <th scope="rowgroup" rowSpan={homeRows.length}>
                  <div>{home?.pseudonym ?? "In no home"}</div>
                  {home && (
                    <LinkButton onPress={() => onReinvite(home.pseudonym)}>
                      New invitation<span class="spoken-only"> for {home.pseudonym}</span>
                    </LinkButton>
                  )}
                </th>
              )}
              {device ? (
                deviceCells(device)
              ) : (
                <td colSpan={4} class="no-device">
                  No device linked · {home && ACCOUNT_WORDS[home.state]}
                </td>
              )}
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}

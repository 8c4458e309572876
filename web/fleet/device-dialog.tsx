import type { ComponentChild, VNode } from "preact";
import { useState } from "preact/hooks";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { Busy, Button } from "../common/controls.js";
import { DAY_MS } from "../common/time-ago.js";
import { useLoad } from "../common/use-work.js";
import { Choice } from "./choice.js";
import { CompletenessStrip } from "./completeness-strip.js";
import { LastHeard, StageBadge } from "./device-facts.js";
import { type AdminDialogProps, Dialog, Failure } from "./dialog.js";
import { hasNumbers, PropertyChart } from "./property-chart.js";
import { counted, countText, timeText, utcDayText } from "./words.js";

const PERIODS = [
  [1, "Last 24 hours"],
  [7, "Last 7 days"],
  [30, "Last 30 days"],
  [365, "Last year"],
] as const;

interface DeviceDialogProps extends AdminDialogProps {
  device: DeviceHealth;
  health: FleetHealth;
  onExport: () => void;
  onUnlink: () => void;
}

export function DeviceDialog({ admin, device, health, onExport, onUnlink, onClose }: DeviceDialogProps): VNode {
  const [periodDays, setPeriodDays] = useState(7);
  const from = new Date(Date.parse(health.server_time) - periodDays * DAY_MS).toISOString();
  const { value: series, error, isBusy } = useLoad(() => admin.deviceSeries(device.name, { from }), [from]);
  const silent = series?.properties.filter(({ points }) => !points.length).map(({ name }) => name) ?? [];
  const dropped = Object.entries(device.dropped ?? {})
    .flatMap(([reason, count]) => (count ? `${countText(count)} ${reason}` : []))
    .join(", ");

  const facts: [string, ComponentChild][] = [
    ["Stage", <StageBadge key="stage" device={device} />],
    ["Home", device.pseudonym ?? "None"],
    ["Type", device.device_type],
    ["Last heard", <LastHeard key="heard" device={device} health={health} />],
    ["Linked", device.linked_on ? timeText(device.linked_on) : "No"],
  ];
  return (
    <Dialog title={device.name} isWide onClose={onClose}>
      <dl class="facts">
        {facts.map(([term, fact]) => (
          <div key={term}>
            <dt class="hint">{term}</dt>
            <dd>{fact}</dd>
          </div>
        ))}
      </dl>
      <div>
        <p class="hint">Heartbeats received by day (UTC), since {utcDayText(Date.parse(health.first_day))}</p>
        <CompletenessStrip device={device} firstDay={health.first_day} />
      </div>
      {device.set_aside > 0 && <p>{counted(device.set_aside, "measurement")} set aside for an impossible time.</p>}
      {dropped && <p>Samples that the device gave up: {dropped}.</p>}
      <div class="title-row">
        <Choice label="Period" options={PERIODS} value={periodDays} onChange={setPeriodDays} />
        <div class="buttons">
          <Button icon="download" onPress={onExport}>
            Export
          </Button>
          {device.pseudonym !== null && (
            <Button look="danger" onPress={onUnlink}>
              Unlink…
            </Button>
          )}
        </div>
      </div>
      <Failure error={error} />
      {isBusy && !series && <Busy>Loading measurements…</Busy>}
      <div class="charts" aria-busy={isBusy}>
        {series?.properties
          .filter(({ points }) => points.length)
          .sort((left, right) => Number(hasNumbers(right.points)) - Number(hasNumbers(left.points)))
          .map((property) => (
            <PropertyChart key={property.name} property={property} series={series} />
          ))}
      </div>
      {silent.length > 0 && <p class="hint">Nothing in this period for: {silent.join(", ")}.</p>}
    </Dialog>
  );
}

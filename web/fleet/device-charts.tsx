import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AdminClient } from "../../client/api/admin-client.js";
import { Busy, Button } from "../common/controls.js";
import { useLoad } from "../common/use-work.js";
import { Choice } from "./choice.js";
import { Failure } from "./dialog.js";
import { say } from "./language.js";
import { hasNumbers, type Property, PropertyChart } from "./property-chart.js";

const HOUR_S = 3600;

/** Buckets start on the clock's own steps, so that a counter's use falls in whole hours. */
const PERIODS = [
  [{ bucketS: 600, points: 144 }, say("Last 24 hours", "Laatste 24 uur")],
  [{ bucketS: HOUR_S, points: 168 }, say("Last 7 days", "Laatste 7 dagen")],
  [{ bucketS: 3 * HOUR_S, points: 240 }, say("Last 30 days", "Laatste 30 dagen")],
  [{ bucketS: 24 * HOUR_S, points: 365 }, say("Last year", "Laatste jaar")],
] as const;

/** What was measured comes first, then the heartbeat, and then text. */
const rankOf = (property: Property): number => (hasNumbers(property) ? Number(property.name === "heartbeat") : 2);

interface DeviceChartsProps {
  admin: AdminClient;
  name: string;
  linkedOn: string | null;
  serverTime: string;
  onExport: () => void;
}

export function DeviceCharts({ admin, name, linkedOn, serverTime, onExport }: DeviceChartsProps): VNode {
  const nowS = Date.parse(serverTime) / 1000;
  const isNew = linkedOn !== null && nowS - Date.parse(linkedOn) / 1000 < 36 * HOUR_S;
  const [period, setPeriod] = useState<(typeof PERIODS)[number][0]>(PERIODS[isNew ? 0 : 1][0]);
  const { bucketS, points } = period;
  const to = (Math.floor(nowS / bucketS) + 1) * bucketS;
  const load = () => admin.deviceSeries(name, { from: to - points * bucketS, to, points });
  const { value: series, error, isBusy } = useLoad(load, [period, serverTime]);
  const silent = series?.properties.filter(({ points }) => !points.length).map(({ name }) => name) ?? [];
  return (
    <>
      <div class="title-row">
        <Choice label={say("Period", "Periode")} options={PERIODS} value={period} onChange={setPeriod} />
        <Button icon="download" onPress={onExport}>
          {say("Export", "Exporteren")}
        </Button>
      </div>
      <Failure error={error} />
      {isBusy && !series && <Busy>{say("Loading measurements…", "Metingen laden…")}</Busy>}
      <div class="charts" aria-busy={isBusy}>
        {series?.properties
          .filter(({ points }) => points.length)
          .sort((left, right) => rankOf(left) - rankOf(right))
          .map((property) => (
            <PropertyChart key={property.name} property={property} series={series} />
          ))}
      </div>
      {silent.length > 0 && (
        <p class="hint">
          {say("Nothing in this period for", "Niets in deze periode voor")}: {silent.join(", ")}.
        </p>
      )}
    </>
  );
}

import { say } from "./language.js";
import "uplot/dist/uPlot.min.css";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { DeviceSeries, SeriesPoint } from "../../protocol/api/admin.js";
import { isCounter, METER_TIME_PROPERTIES } from "../../protocol/meter-properties.js";
import { hourlyUse } from "./hourly-use.js";
import { plotColumns } from "./plot-columns.js";
import { counted, LOCALE, timeText } from "./words.js";

const HEIGHT_PX = 170;
const LISTED_VALUES = 5;
const DAY_S = 86_400;
const LINE_COLOUR = "#0b5c5a";
const AXIS: uPlot.Axis = {
  font: "12px Atkinson, sans-serif",
  stroke: "#475859",
  grid: { stroke: "#ebe9e2", width: 1 },
  ticks: { show: false },
};
/** By the smallest tick spacing, in seconds, that each format suits. */
const TIME_LABELS = [
  [28 * DAY_S, "{MMM}"],
  [DAY_S, "{D} {MMM}"],
  [0, "{HH}:{mm}"],
];
/** A meter's readings are long. */
const widthOfLabelsPx = (labels: string[]): number => 12 + 7.5 * Math.max(4, ...labels.map((label) => label.length));
const numberFormat = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 3 });

const monthFormat = new Intl.DateTimeFormat(LOCALE, { month: "short" });
const MONTHS = Array.from({ length: 12 }, (_, month) => monthFormat.format(new Date(2000, month)));
const DATE_NAMES: uPlot.DateNames = { MMMM: MONTHS, MMM: MONTHS, WWWW: [], WWW: [] };

export type Property = DeviceSeries["properties"][number];

/** An older meter's time is all digits. */
export function hasNumbers({ name, points }: Property): boolean {
  return !METER_TIME_PROPERTIES.some((time) => time === name) && points.some(({ mean }) => mean !== null);
}

interface PropertyChartProps {
  property: Property;
  series: DeviceSeries;
}

/**
 * Numbers are drawn as their mean, in a band from lowest to highest. A counter is drawn as its use
 * per hour, once a whole hour is known. Of text, the latest values are listed.
 */
export function PropertyChart({ property, series }: PropertyChartProps): VNode {
  const { name, points } = property;
  const use = useMemo(() => (isCounter(name) ? hourlyUse(points, series.bucket_s) : []), [points]);
  const ownUnit = property.unit?.replace("^3", "³");
  const unit = use.length > 0 ? `${ownUnit} ${say("per hour", "per uur")}` : ownUnit;
  const total = points.reduce((sum, { count }) => sum + count, 0);
  return (
    <figure class="chart">
      <figcaption>
        <b>{name}</b>{" "}
        <span class="hint">
          {[unit, counted(total, say("value", "waarde"), say("values", "waarden"))].filter(Boolean).join(" · ")}
        </span>
      </figcaption>
      {hasNumbers(property) ? (
        <Plot name={name} points={use.length > 0 ? use : points} latest={points.at(-1)?.last} series={series} />
      ) : (
        <ul class="text-values">
          {points
            .slice(-LISTED_VALUES)
            .reverse()
            .map(({ time, last }) => (
              <li key={time}>
                <span class="hint">{timeText(time * 1000)}</span> <span>{last}</span>
              </li>
            ))}
        </ul>
      )}
    </figure>
  );
}

interface PlotProps {
  name: string;
  points: SeriesPoint[];
  latest: string | undefined;
  series: DeviceSeries;
}

function Plot({ name, points, latest, series }: PlotProps): VNode {
  const holder = useRef<HTMLDivElement>(null);
  const [pointedAt, setPointedAt] = useState<SeriesPoint>();

  useEffect(() => {
    const element = holder.current;
    if (!element) return;
    const columns = plotColumns(points);
    const bandEdge: uPlot.Series = { stroke: "transparent", points: { show: false } };
    const options: uPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT_PX,
      fmtDate: (template) => uPlot.fmtDate(template, DATE_NAMES),
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      scales: {
        x: { range: [Date.parse(series.from) / 1000, Date.parse(series.to) / 1000] },
        // Left to itself, uPlot gives a day without use an axis up to 100.
        y: points.every(({ min, max }) => !min && !max) ? { range: [0, 1] } : {},
      },
      axes: [
        { ...AXIS, size: 28, values: TIME_LABELS },
        {
          ...AXIS,
          values: (_, ticks) => ticks.map(numberFormat.format),
          size: (_, labels) => widthOfLabelsPx(labels ?? []),
        },
      ],
      // A value between two silences has no line, so it is drawn as a dot.
      series: [
        {},
        { stroke: LINE_COLOUR, width: 1.5, points: { show: true, size: 3, fill: LINE_COLOUR } },
        bandEdge,
        bandEdge,
      ],
      bands: [{ series: [2, 3], fill: `${LINE_COLOUR}26` }],
      hooks: {
        setCursor: [({ cursor }) => setPointedAt(points.find(({ time }) => time === columns[0][cursor.idx ?? -1]))],
      },
    };
    const plot = new uPlot(options, columns, element);
    const resizing = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT_PX }));
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      plot.destroy();
    };
  }, [points]);

  const lowest = Math.min(...points.flatMap(({ min }) => min ?? []));
  const highest = Math.max(...points.flatMap(({ max }) => max ?? []));
  const [from, to] = [lowest, highest].map(numberFormat.format);
  const label = say(`Chart of ${name}, from ${from} to ${to}`, `Grafiek van ${name}, van ${from} tot ${to}`);
  return (
    <>
      <div class="plot" ref={holder} role="img" aria-label={label} />
      <p class="hint">
        {pointedAt && pointedAt.mean !== null
          ? `${timeText(pointedAt.time * 1000)}: ${numberFormat.format(pointedAt.mean)}`
          : `${isCounter(name) ? say("Latest meter reading", "Laatste meterstand") : say("Latest", "Laatste")}: ${latest}`}
      </p>
    </>
  );
}

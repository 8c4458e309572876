import "uplot/dist/uPlot.min.css";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { DeviceSeries, SeriesPoint } from "../../protocol/api/admin.js";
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

export const hasNumbers = (points: readonly SeriesPoint[]): boolean => points.some(({ mean }) => mean !== null);

interface PropertyChartProps {
  property: DeviceSeries["properties"][number];
  series: DeviceSeries;
}

/** Numbers are drawn as their mean, in a band from lowest to highest. Of text, the latest values are listed. */
export function PropertyChart({ property: { name, unit, points }, series }: PropertyChartProps): VNode {
  const total = points.reduce((sum, { count }) => sum + count, 0);
  return (
    <figure class="chart">
      <figcaption>
        <b>{name}</b> <span class="hint">{[unit, counted(total, "value")].filter(Boolean).join(" · ")}</span>
      </figcaption>
      {hasNumbers(points) ? (
        <Plot name={name} points={points} series={series} />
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

function Plot({ name, points, series }: { name: string; points: SeriesPoint[]; series: DeviceSeries }): VNode {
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
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      scales: { x: { range: [Date.parse(series.from) / 1000, Date.parse(series.to) / 1000] } },
      axes: [
        { ...AXIS, size: 28, values: TIME_LABELS },
        { ...AXIS, size: (_, labels) => widthOfLabelsPx(labels ?? []) },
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
  const label = `Chart of ${name}, from ${numberFormat.format(lowest)} to ${numberFormat.format(highest)}`;
  return (
    <>
      <div class="plot" ref={holder} role="img" aria-label={label} />
      <p class="hint">
        {pointedAt && pointedAt.mean !== null
          ? `${timeText(pointedAt.time * 1000)}: ${numberFormat.format(pointedAt.mean)}`
          : `Latest: ${points.at(-1)?.last}`}
      </p>
    </>
  );
}

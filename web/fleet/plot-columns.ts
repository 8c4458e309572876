import type { SeriesPoint } from "../../protocol/api/admin.js";

/** A silence this many times the usual spacing breaks the line. */
const GAP_FACTOR = 2.5;

export type PlotColumns = [times: number[], means: Values, maxima: Values, minima: Values];
type Values = (number | null)[];

/** Puts a null into each silence, so that a chart does not draw a line through an outage. */
export function plotColumns(points: readonly SeriesPoint[]): PlotColumns {
  const spacingsS = points.map(({ time }, index) => (points[index + 1]?.time ?? time) - time);
  const usualS =
    spacingsS.filter(Boolean).sort((left, right) => left - right)[Math.floor((points.length - 2) / 2)] ?? 0;
  const rows = points.flatMap((point, index) =>
    (spacingsS[index] ?? 0) > GAP_FACTOR * usualS
      ? [point, { time: point.time + usualS, mean: null, max: null, min: null }]
      : [point],
  );
  return [
    rows.map((row) => row.time),
    rows.map((row) => row.mean),
    rows.map((row) => row.max),
    rows.map((row) => row.min),
  ];
}

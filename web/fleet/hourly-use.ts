import type { SeriesPoint } from "../../protocol/api/admin.js";

const HOUR_S = 3600;

/**
 * A counter's rise in each step of an hour or more, divided by its hours. A step is left out unless it is known whole:
 * the one that is still running, one beside a silence, and one in which the counter fell because the meter was replaced.
 */
export function hourlyUse(points: readonly SeriesPoint[], bucketS: number): SeriesPoint[] {
  const stepS = Math.max(HOUR_S, bucketS);
  const lastOfStep = new Map(points.map((point) => [point.time - (point.time % stepS), point]));
  return [...lastOfStep].flatMap(([time, point]) => {
    const rise = Number(point.last) - Number(lastOfStep.get(time - stepS)?.last);
    const use = (rise * HOUR_S) / stepS;
    return use >= 0 && lastOfStep.has(time + stepS) ? { ...point, time, min: use, mean: use, max: use } : [];
  });
}

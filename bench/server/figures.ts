export const IS_QUICK = process.argv.includes("--quick");

export function quantile(values: number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? Number.NaN;
}

export const median = (values: number[]): number => quantile(values, 0.5);
export const whole = (value: number): string => Math.round(value).toLocaleString("en");
export const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;

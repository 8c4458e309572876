import type { DeviceReport } from "../../protocol/api/device-report.js";
import type { DroppedSamples } from "../../protocol/api/v1.js";
import type { SessionClaim } from "../security/tokens.js";

export interface DatedValue {
  readonly timestamp: number;
  readonly value: string;
}

export interface UndatedValue {
  readonly id: number;
  readonly earliest: number;
  readonly latest: number;
  readonly value: string;
}

/** What an upload measured, and the two clocks by which it is judged. */
export interface UploadedValues {
  readonly receivedAtS: number;
  /** By the device's clock. */
  readonly uploadTimeS: number;
  readonly series: readonly { property_name: string; measurements: readonly (DatedValue | UndatedValue)[] }[];
  readonly status?: DeviceReport | undefined;
}

export interface Upload extends UploadedValues {
  readonly claim: SessionClaim;
  readonly dropped: DroppedSamples | undefined;
  readonly measures?: readonly string[] | undefined;
}

export function countValues({ series }: UploadedValues): number {
  return series.reduce((sum, { measurements }) => sum + measurements.length, 0);
}

/** How far the device's clock was ahead of the server's. */
export function skewOf({ uploadTimeS, receivedAtS }: UploadedValues): number {
  return uploadTimeS - receivedAtS;
}

/** Our firmware sends an empty upload to ask the time, while it does not trust its own clock. */
export function tellsTheTime({ status, series }: UploadedValues): boolean {
  return !status || series.length > 0;
}

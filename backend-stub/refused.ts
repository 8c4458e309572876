import type { FieldError } from "../protocol/api/v1.js";

interface RefusedOptions {
  /** More keys for the answer's body. */
  readonly extra?: object;
  readonly retryAfterS?: number;
  /** For the log: the device that staff should look at. */
  readonly device?: string;
}

/** An answer other than 200. Thrown inside a transaction, it also rolls that back. */
export class Refused extends Error {
  readonly status: number;
  readonly detail: string | FieldError[];
  readonly options: RefusedOptions;

  constructor(status: number, detail: string | FieldError[], options: RefusedOptions = {}) {
    super(typeof detail === "string" ? detail : detail.map(({ loc, msg }) => `${loc.join(".")}: ${msg}`).join("; "));
    this.status = status;
    this.detail = detail;
    this.options = options;
  }
}

export const invalidSession = (kind: "admin" | "account" | "device"): Refused =>
  new Refused(401, `Invalid ${kind} session token`);
export const deviceNotFound = (name: string): Refused => new Refused(404, `Device ${name} not found`);
export const deviceNotLinked = (): Refused => new Refused(403, "Device not attached to account");
export const unknownDeviceToken = (): Refused => new Refused(404, "No device found for provided activation token");
export const accountNotFound = (pseudonym: number): Refused => new Refused(404, `Account ${pseudonym} not found`);

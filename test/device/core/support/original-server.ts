import type { HttpAnswer, HttpRequest } from "../../../../device/core/board.js";

export interface Row {
  property: string;
  timeS: number;
  value: string;
}

export interface UndatedRow {
  property: string;
  id: number;
  earliest: number;
  latest: number;
  value: string;
}

interface Entry {
  property_name: string;
  timestamp: number | string;
  timestamp_type: "start" | "end";
  interval: number;
  measurements: (string | { timestamp: number | string; value: string })[];
}

export function answer(status: number, body: unknown, headers: Partial<HttpAnswer> = {}): HttpAnswer {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  return { status, body: text, dateHeader: undefined, retryAfterHeader: undefined, ...headers };
}

/** The device's routes of the 2021 server: it stores a repeat twice, and one unknown property refuses the upload. */
export class OriginalServer {
  readonly rows: Row[] = [];
  /** Set it to a list to give this server the route for windows, which the original lacks. */
  undated: UndatedRow[] | undefined;
  properties = ["heartbeat", "new_fw", "booted_fw", "batteryVoltage", "roomTemp"];
  isLinked = true;
  sessionToken: string | undefined;
  activations = 0;

  constructor(
    readonly activationToken: string,
    public nowMs: () => number,
  ) {}

  handle(request: HttpRequest): HttpAnswer {
    const { status, body } = this.#route(request);
    return answer(status, body.slice(0, request.maxAnswerBytes), { dateHeader: new Date(this.nowMs()).toUTCString() });
  }

  #route({ url, json, bearerToken }: HttpRequest) {
    const path = new URL(url).pathname;
    if (path === "/device/activate") return this.#activate(JSON.parse(json ?? "").activation_token);
    if (path.endsWith("/undated")) return this.#storeUndated(json);
    if (!bearerToken) return answer(403, { detail: "Not authenticated" });
    if (bearerToken !== this.sessionToken) return answer(401, { detail: "Invalid device session token" });
    if (!this.isLinked) return answer(403, { detail: "Device not attached to account" });
    if (path !== "/device") return this.#store(JSON.parse(json ?? "").property_measurements, path.includes("fixed"));
    const properties = this.properties.map((name, id) => ({ id, name, unit: name === "listRSSI" ? "[dBm]" : "" }));
    const type = { id: 1, name: "Generic-Test", installation_manual_url: "https://manuals.example/", properties };
    return answer(200, { id: 1, name: "TWOMES-0D45DF", device_type: type, activation_token: this.activationToken });
  }

  #storeUndated(json = "") {
    if (!this.undated) return answer(404, { detail: "Not Found" });
    const entries: { property_name: string; measurements: UndatedRow[] }[] = JSON.parse(json).property_measurements;
    const rows = entries.flatMap((entry) =>
      entry.measurements.map((row) => ({ ...row, property: entry.property_name })),
    );
    this.undated.push(...rows);
    return this.#receipt(rows.length);
  }

  #receipt(size: number) {
    return answer(200, { server_time: `${new Date(this.nowMs()).toISOString().slice(0, 19)}+00:00`, size });
  }

  #activate(token: string) {
    if (token !== this.activationToken) return answer(404, { detail: "No device found for provided activation token" });
    if (!this.isLinked) return answer(403, { detail: "Device not attached to account" });
    this.sessionToken = `MQ.session-${++this.activations}`;
    return answer(200, { session_token: this.sessionToken });
  }

  #store(entries: Entry[], isFixed: boolean) {
    const unknown = entries.find((entry) => !this.properties.includes(entry.property_name));
    if (unknown) return answer(400, { detail: `Invalid property name(s): {'${unknown.property_name}'}` });
    const rows = entries.flatMap(({ property_name: property, measurements, ...run }) =>
      measurements.map((item, index) => {
        if (isFixed !== (typeof item === "string")) throw new Error("This body belongs to the other route");
        if (typeof item !== "string") return { property, timeS: Number(item.timestamp), value: item.value };
        const steps = run.timestamp_type === "start" ? index : index + 1 - measurements.length;
        return { property, timeS: Number(run.timestamp) + steps * run.interval, value: item };
      }),
    );
    this.rows.push(...rows);
    return this.#receipt(rows.length);
  }
}

import type { FastifyInstance } from "fastify";
import { CAUSES } from "../protocol/api/helpdesk.js";
import { unsentKinds } from "./alerts/outbox.js";
import type { Context } from "./context.js";
import { fleetHealth, STAGES_BY_URGENCY } from "./store/fleet-health.js";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** A device names its own version, so a faulty one could make any number of series. */
const MAX_FIRMWARE_SERIES = 20;

type Sample = [labels: Record<string, string>, value: number];

const answerCounts = new WeakMap<object, Map<string, number>>();

/** By the route's pattern, which holds no pseudonym or name. Call it before the routes are added. */
export function countAnswers(app: FastifyInstance): void {
  const counts = new Map<string, number>();
  answerCounts.set(app.server, counts);
  app.addHook("onResponse", ({ method, routeOptions: { url } }, { statusCode }, done) => {
    const key = url ? `${statusCode} ${method} ${url}` : `${statusCode} other other`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
    done();
  });
}

/** In Prometheus's text format. No label names a home or a device. */
export async function metricsText(app: FastifyInstance, { database, nowS, overdueAfterS }: Context): Promise<string> {
  const { homes, unlinked_devices, clock_warning } = await fleetHealth(database, nowS(), overdueAfterS);
  const devices = [...homes.flatMap((home) => home.devices), ...unlinked_devices];
  const versions = tally(
    "version",
    devices.flatMap(({ firmware }) => firmware ?? []),
  );
  const lastHeardMs = devices.reduce((most, { last_heard_on: time }) => Math.max(most, time ? Date.parse(time) : 0), 0);
  const total = (count: (device: (typeof devices)[number]) => number): number =>
    devices.reduce((sum, device) => sum + count(device), 0);
  const answers = Array.from(answerCounts.get(app.server) ?? [], ([key, count]): Sample => {
    const [status = "", method = "", route = ""] = key.split(" ");
    return [{ method, route, status }, count];
  });

  return [
    family(
      "twomes_homes",
      "Homes, by the state of their account.",
      tally(
        "state",
        homes.map(({ state }) => state),
        ["invited", "expired", "active"],
      ),
    ),
    family("twomes_homes_muted", "Homes that alerts leave out.", homes.filter(({ muted_until }) => muted_until).length),
    family(
      "twomes_devices",
      "Devices, by stage.",
      tally(
        "stage",
        devices.map(({ stage }) => stage),
        STAGES_BY_URGENCY,
      ),
    ),
    family(
      "twomes_devices_quiet",
      "Quiet devices, by likely cause.",
      tally(
        "cause",
        devices.flatMap(({ cause }) => cause ?? []),
        CAUSES,
      ),
    ),
    family(
      "twomes_devices_firmware",
      "Devices on each of the commonest versions.",
      versions.sort((left, right) => right[1] - left[1]).slice(0, MAX_FIRMWARE_SERIES),
    ),
    family(
      "twomes_measurements_apart",
      "Measurements of linked devices that an ordinary export leaves out.",
      (["set_aside", "undated", "held"] as const).map((reason) => [{ reason }, total((device) => device[reason])]),
    ),
    family(
      "twomes_samples_dropped",
      "Samples that linked devices have given up.",
      (["overflow", "undatable", "refused", "damaged"] as const).map((reason) => [
        { reason },
        total(({ dropped }) => dropped?.[reason] ?? 0),
      ]),
    ),
    family("twomes_last_upload_timestamp_seconds", "When any linked device was last heard.", lastHeardMs / 1000),
    family(
      "twomes_clock_ahead_seconds",
      "How far this clock is ahead of the fleet's, or 0 if they agree.",
      clock_warning?.server_ahead_s ?? 0,
    ),
    family("twomes_alerts_unsent", "Alerts that wait to be sent.", (await unsentKinds(database)).length),
    family("twomes_http_requests_total", "Requests that this process has answered.", answers),
    family("process_resident_memory_bytes", "This process's memory.", process.memoryUsage.rss()),
  ].join("");
}

/** The values in `always` are there at 0 too, so that a rule on one of them never lacks its series. */
function tally(label: string, values: string[], always: readonly string[] = []): Sample[] {
  const counts = new Map(always.map((value) => [value, 0]));
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return Array.from(counts, ([value, count]) => [{ [label]: value }, count]);
}

function family(name: string, help: string, samples: Sample[] | number): string {
  const all: Sample[] = typeof samples === "number" ? [[{}, samples]] : samples;
  const lines = all.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escaped(text)}"`);
    return `${name}${pairs.length > 0 ? `{${pairs.join()}}` : ""} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}

function escaped(text: string): string {
  return text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
}

import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import {
  DEFAULT_INTERVAL,
  type ExportFormat,
  type ExportQuery,
  type ExportTable,
  type LeftOut,
} from "../../protocol/api/export.js";
import { Button, Field, Form } from "../common/controls.js";
import { DAY_MS } from "../common/time-ago.js";
import { useAction } from "../common/use-work.js";
import { Choice } from "./choice.js";
import { type AdminDialogProps, Dialog, Failure } from "./dialog.js";
import { saveExport } from "./export-download.js";
import { say } from "./language.js";
import { typedList, typedNumber } from "./typed-values.js";

const TABLES = [
  ["measurements", say("Measurements", "Metingen")],
  ["wide", say("A row for each home and interval", "Een rij per woning en interval")],
  ["homes", say("Homes and what they have", "Woningen en wat er hangt")],
  ["undated", say("Undated samples", "Metingen zonder datum")],
  ["set-aside", say("Values with an impossible time", "Waarden met een onmogelijke tijd")],
] as const;
const INTERVALS = [
  ["5m", say("5 minutes", "5 minuten")],
  ["15m", say("15 minutes", "15 minuten")],
  ["30m", say("30 minutes", "30 minuten")],
  ["1h", say("An hour", "Een uur")],
  ["1d", say("A day", "Een dag")],
  ["7d", say("A week", "Een week")],
] as const;
const FORMATS = [
  ["csv", "CSV"],
  ["xlsx", "Excel (xlsx)"],
  ["parquet", "Parquet"],
  ["jsonl", "JSON Lines"],
] as const;
const ZONES = [
  ["utc", "UTC"],
  ["home", say("Each home's zone", "De zone van elke woning")],
] as const;

const dayAfter = (day: string): string => new Date(Date.parse(day) + DAY_MS).toISOString().slice(0, 10);

export function ExportDialog({ admin, deviceName = "", onClose }: AdminDialogProps & { deviceName?: string }): VNode {
  const [table, setTable] = useState<ExportTable>("measurements");
  const [every, setEvery] = useState(DEFAULT_INTERVAL);
  const [counters, setCounters] = useState("");
  const [pseudonyms, setPseudonyms] = useState("");
  const [devices, setDevices] = useState(deviceName);
  const [properties, setProperties] = useState("");
  const [firstDay, setFirstDay] = useState("");
  const [lastDay, setLastDay] = useState("");
  const [format, setFormat] = useState<ExportFormat>("csv");
  const [zone, setZone] = useState<"utc" | "home">("utc");
  const [news, setNews] = useState("");
  const action = useAction();
  const closed = useMemo(() => new AbortController(), []);
  useEffect(() => () => closed.abort(), [closed]);
  const hasValues = table !== "homes";

  const download = async (): Promise<void> => {
    const query: ExportQuery = {
      table,
      ...(table === "wide" && { every, counter: typedList(counters) }),
      format,
      zone,
      pseudonym: typedList(pseudonyms).flatMap((text) => typedNumber(text, say("A pseudonym", "Een pseudoniem")) ?? []),
      device: typedList(devices.toUpperCase()),
      ...(hasValues && {
        property: typedList(properties),
        from: firstDay || undefined,
        to: lastDay ? dayAfter(lastDay) : undefined,
      }),
    };
    const showProgress = (bytes: number): void =>
      setNews(`${Math.round(bytes / 1e6)} MB ${say("so far…", "tot nu toe…")}`);
    setNews("");
    const leftOut = await saveExport(admin, query, closed.signal, showProgress).finally(() => setNews(""));
    const notes = notesOn(leftOut);
    if (notes.length === 0) onClose();
    else setNews([say("The file is saved.", "Het bestand is opgeslagen."), ...notes].join(" "));
  };

  return (
    <Dialog title={say("Export measurements", "Metingen exporteren")} onClose={onClose}>
      <Form onSubmit={() => action.run(download)}>
        <Choice label={say("Table", "Tabel")} options={TABLES} value={table} onChange={setTable} />
        {table === "wide" && (
          <div class="pair">
            <Choice label={say("Every", "Per")} options={INTERVALS} value={every} onChange={setEvery} />
            <Field
              label={say("Own counters (optional)", "Eigen tellers (optioneel)")}
              value={counters}
              onChange={setCounters}
            />
          </div>
        )}
        <p class="hint">
          {say(
            "An empty field means all. Separate several values with commas.",
            "Een leeg veld betekent alles. Zet komma's tussen meerdere waarden.",
          )}
        </p>
        <Field label={say("Pseudonyms", "Pseudoniemen")} value={pseudonyms} onChange={setPseudonyms} />
        <Field label={say("Devices", "Apparaten")} value={devices} onChange={setDevices} />
        {hasValues && <Field label={say("Properties", "Grootheden")} value={properties} onChange={setProperties} />}
        <div class="pair">
          {hasValues && (
            <Field label={say("First day", "Eerste dag")} type="date" value={firstDay} onChange={setFirstDay} />
          )}
          {hasValues && (
            <Field label={say("Last day", "Laatste dag")} type="date" value={lastDay} onChange={setLastDay} />
          )}
          <Choice label={say("Format", "Formaat")} options={FORMATS} value={format} onChange={setFormat} />
          <Choice label={say("Times in", "Tijden in")} options={ZONES} value={zone} onChange={setZone} />
        </div>
        {format === "csv" && (
          <p class="hint">
            {say(
              "For Excel choose xlsx: a Dutch Excel reads 812.345 in a CSV as 812345.",
              "Kies xlsx voor Excel: een Nederlandse Excel leest 812.345 in een CSV als 812345.",
            )}
          </p>
        )}
        <p role="status">{news}</p>
        <Failure error={action.error} />
        <Button look="primary" icon="download" isBusy={action.isBusy}>
          {say("Download", "Downloaden")}
        </Button>
      </Form>
    </Dialog>
  );
}

function notesOn({ undated, set_aside, held_devices = [], sparse_counters = [] }: LeftOut): string[] {
  const [held, sparse] = [held_devices.join(", "), sparse_counters.join(", ")];
  return [
    undated &&
      say(
        `Undated samples left out: ${undated}. They have their own table.`,
        `Weggelaten metingen zonder datum: ${undated}. Die hebben een eigen tabel.`,
      ),
    set_aside &&
      say(
        `Values with an impossible time left out: ${set_aside}. They have their own table.`,
        `Weggelaten waarden met een onmogelijke tijd: ${set_aside}. Die hebben een eigen tabel.`,
      ),
    held &&
      say(
        `Data is held from ${held}, until the home is confirmed.`,
        `Gegevens van ${held} wachten tot de woning is bevestigd.`,
      ),
    sparse &&
      say(
        `Empty for some homes: ${sparse}. Try a longer interval.`,
        `Leeg bij sommige woningen: ${sparse}. Probeer een langer interval.`,
      ),
  ].flatMap((note) => note || []);
}

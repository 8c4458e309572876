import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import type { DeviceStage } from "../../protocol/api/resident.js";
import { Field } from "../common/controls.js";
import { DeviceTable, type DeviceTableProps } from "./device-table.js";
import { say } from "./language.js";
import { type RowKind, type Selection, select } from "./selection.js";
import { countText, STAGE_WORDS } from "./words.js";

/** Only these are in the document, however large the fleet. */
const ROWS_PER_PAGE = 50;

const stageTile = (kind: DeviceStage) => ({ kind, ...STAGE_WORDS[kind] });

/** In the order in which staff want to look at them. */
const TILES: { kind: RowKind; name: string; meaning: string }[] = [
  stageTile("overdue"),
  { kind: "needs-a-look", name: say("To check", "Nakijken"), meaning: say("sensor or home", "sensor of woning") },
  {
    kind: "invitation-ends",
    name: say("Invitations", "Uitnodigingen"),
    meaning: say("ending or ended", "(bijna) verlopen"),
  },
  ...(["linked", "activated", "reporting", "registered"] as const).map(stageTile),
  {
    kind: "empty-home",
    name: say("Empty homes", "Lege woningen"),
    meaning: say("no device linked", "niets gekoppeld"),
  },
];

/** The counts, which are also the filters, and the list. */
export function Overview({ rows, ...table }: DeviceTableProps): VNode {
  const [selection, setSelection] = useState<Selection>({ search: "", kind: undefined });
  const [wantedPage, setPage] = useState(0);
  const change = (part: Partial<Selection>): void => {
    setSelection({ ...selection, ...part });
    setPage(0);
  };
  const list = useRef<HTMLDivElement>(null);
  const turnTo = (next: number): void => {
    setPage(next);
    list.current?.focus({ preventScroll: true });
    list.current?.scrollIntoView();
  };
  const counts = useMemo(() => TILES.map(({ kind }) => rows.filter((row) => row.kinds.includes(kind)).length), [rows]);
  const selected = useMemo(() => select(rows, selection), [rows, selection]);
  const pageCount = Math.max(1, Math.ceil(selected.length / ROWS_PER_PAGE));
  const page = Math.min(wantedPage, pageCount - 1);
  const start = page * ROWS_PER_PAGE;
  const shown = selected.slice(start, start + ROWS_PER_PAGE);
  const nothing = rows.length
    ? say("Nothing matches.", "Niets gevonden.")
    : say(
        "No homes or devices yet. Invite a home, or flash a device.",
        "Nog geen woningen of apparaten. Nodig een woning uit, of flash een apparaat.",
      );

  return (
    <>
      <fieldset class="tiles">
        <legend class="spoken-only">{say("Show only", "Toon alleen")}</legend>
        {TILES.map(({ kind, name, meaning }, index) => (
          <button
            key={kind}
            type="button"
            class={`tile ${counts[index] ? kind : ""}`}
            aria-pressed={selection.kind === kind}
            onClick={() => change({ kind: selection.kind === kind ? undefined : kind })}
          >
            <b>{name}</b> <span class="count">{countText(counts[index] ?? 0)}</span> <span class="hint">{meaning}</span>
          </button>
        ))}
      </fieldset>
      <div class="card" ref={list} tabIndex={-1}>
        <div class="list-tools">
          <Field
            label={say("Search by pseudonym, device or type", "Zoek op pseudoniem, apparaat of type")}
            type="search"
            value={selection.search}
            onChange={(search) => change({ search })}
          />
          <p role="status">
            {shown.length
              ? `${countText(start + 1)}–${countText(start + shown.length)} ${say("of", "van")} ${countText(selected.length)}`
              : nothing}
          </p>
        </div>
        {shown.length > 0 && <DeviceTable rows={shown} {...table} />}
        {pageCount > 1 && (
          <div class="buttons pager">
            <button type="button" class="button" disabled={page === 0} onClick={() => turnTo(page - 1)}>
              {say("Previous", "Vorige")}
            </button>
            <button type="button" class="button" disabled={page === pageCount - 1} onClick={() => turnTo(page + 1)}>
              {say("Next", "Volgende")}
            </button>
          </div>
        )}
      </div>
    </>
  );
}

import type { RollOut, UpdateStatus } from "../../protocol/api/roll-outs.js";
import { groupsOf, labelOf, REASON_WORDS, STATE_WORDS } from "../../protocol/api/update-words.js";
import { printable } from "../../protocol/printable.js";
import { minuteText, textTable } from "../cli/text-table.js";
import { counted } from "../tables/counted.js";

const NAMES_SHOWN = 5;
const STOPPED_SHOWN = 3;

function namesText(names: readonly string[], showsAll: boolean): string {
  if (showsAll || names.length <= NAMES_SHOWN) return names.join(", ");
  return `${names.slice(0, NAMES_SHOWN).join(", ")} and ${names.length - NAMES_SHOWN} more`;
}

export function rollOutText(rollOut: RollOut, showsAll = false): string {
  const { release, version, chip, named, types, percent, stop_reason } = rollOut;
  const devices = named ? counted(named.length, "named device") : "the devices";
  const audience = `${percent}% of ${devices}${types.length ? ` of type ${types.join(", ")}` : ""}`;
  const lines = [`Release ${release}: version ${version} for the ${chip}, to ${audience}`];
  if (stop_reason !== null) lines.push(`  Stopped at ${minuteText(rollOut.stopped_at)} UTC: ${stop_reason}`);
  for (const { state, reason, devices: group } of groupsOf(rollOut.devices)) {
    const why = reason ? ` (${REASON_WORDS[reason].en})` : "";
    lines.push(`  ${group.length} ${STATE_WORDS[state].en}${why}: ${namesText(group.map(labelOf), showsAll)}`);
  }
  return printable(lines.join("\n"));
}

export function statusText({ roll_outs, versions, cannot_update }: UpdateStatus, showsAll = false): string {
  const shown = roll_outs.filter(({ state }, index) => showsAll || state === "running" || index < STOPPED_SHOWN);
  const parts = shown.length ? shown.map((rollOut) => rollOutText(rollOut, showsAll)) : ["Nothing is published."];
  const leftOut = roll_outs.length - shown.length;
  if (leftOut) parts.push(`Add --all for ${counted(leftOut, "older release")}.`);
  const rows = versions.map(({ version, devices }) => [version, devices.length, namesText(devices, showsAll)]);
  parts.push(rows.length ? textTable(["VERSION", "COUNT", "DEVICES"], rows) : "No device is in a home.");
  for (const reason of new Set(cannot_update.map((device) => device.reason))) {
    const names = cannot_update.filter((device) => device.reason === reason).map(({ name }) => name);
    parts.push(`Takes no update (${REASON_WORDS[reason].en}): ${namesText(names, showsAll)}`);
  }
  return printable(parts.join("\n\n"));
}

import type { VNode } from "preact";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import { isInWrongHome } from "../../protocol/api/helpdesk.js";
import { timeAgo } from "../common/time-ago.js";
import { LANGUAGE, say } from "./language.js";
import { countText, LOCALE, STAGE_WORDS, timeText } from "./words.js";

export function StageBadge({ device }: { device: DeviceHealth }): VNode {
  return <span class={`badge ${device.stage}`}>{STAGE_WORDS[device.stage].name}</span>;
}

export function LastHeard({ device, health }: { device: DeviceHealth; health: FleetHealth }): VNode {
  const time = device.last_heard_on;
  if (!time) return <>{say("Never", "Nooit")}</>;
  return (
    <time dateTime={time} title={timeText(time)}>
      {timeAgo(time, health.server_time, LOCALE)}
    </time>
  );
}

/** In a few words, what the stage does not say. */
export function Remarks({ device }: { device: DeviceHealth }): VNode {
  const { cause, silent_properties: silent, set_pseudonym: packedFor, held, undated } = device;
  const warnings = [
    device.stage === "overdue" && cause && `${say("Cause", "Oorzaak")}: ${CAUSE_WORDS[cause][LANGUAGE].name}`,
    silent.length > 0 && `${say("Silent", "Geen metingen")}: ${silent.join(", ")}`,
    isInWrongHome(device) && say(`Belongs to the set of ${packedFor}`, `Hoort bij de set van ${packedFor}`),
    device.flagged_on &&
      say(`Confirm its home: ${countText(held)} held`, `Bevestig de woning: ${countText(held)} in de wacht`),
  ];
  const notes = [
    device.pseudonym === null && packedFor && say(`Packed for ${packedFor}`, `Ingepakt voor ${packedFor}`),
    undated > 0 && `${countText(undated)} ${say("undated", "zonder exacte tijd")}`,
  ];
  return (
    <>
      {warnings.map(
        (text) =>
          text && (
            <div key={text} class="hint warning">
              {text}
            </div>
          ),
      )}
      {notes.map(
        (text) =>
          text && (
            <div key={text} class="hint">
              {text}
            </div>
          ),
      )}
    </>
  );
}

import type { VNode } from "preact";
import type { AdminClient } from "../../client/api/admin-client.js";
import type { RollOut, UpdateStatus } from "../../protocol/api/roll-outs.js";
import { groupsOf, labelOf, REASON_WORDS, STATE_WORDS } from "../../protocol/api/update-words.js";
import { Button } from "../common/controls.js";
import { useAction, useLoad } from "../common/use-work.js";
import { Failure } from "./dialog.js";
import { LANGUAGE, say } from "./language.js";
import { counted, countText, timeText } from "./words.js";
import "./roll-outs.css";

const STOPPED_SHOWN = 3;

interface RollOutsProps {
  admin: AdminClient;
  mayStop: boolean;
  /** It loads again when this changes. */
  asOf: unknown;
}

/** Each version's devices, and each roll-out's progress and failures. */
export function RollOuts({ admin, mayStop, asOf }: RollOutsProps): VNode | null {
  const { value: status, error, reload } = useLoad(() => admin.updateStatus(), [admin, asOf]);
  const action = useAction();
  if (!error && !status?.roll_outs.length && !status?.versions.length) return null;
  const shown = status?.roll_outs.filter(({ state }, index) => state === "running" || index < STOPPED_SHOWN);
  const stop = ({ release }: RollOut): void => action.run(() => admin.stopUpdate(release).then(reload));
  return (
    <section class="card stack roll-outs" aria-labelledby="roll-outs">
      <h2 id="roll-outs">{say("Firmware and updates", "Firmware en updates")}</h2>
      <Failure error={action.error ?? error} />
      {status && <Versions {...status} />}
      {shown?.map((rollOut) => (
        <article key={rollOut.release} class="stack">
          <div class="title-row">
            <Heading {...rollOut} />
            {mayStop && rollOut.state === "running" && (
              <Button isBusy={action.isBusy} onPress={() => stop(rollOut)}>
                {say(`Stop release ${rollOut.release}`, `Uitgave ${rollOut.release} stoppen`)}
              </Button>
            )}
          </div>
          <Progress {...rollOut} />
        </article>
      ))}
    </section>
  );
}

function Versions({ versions, cannot_update: hindered }: UpdateStatus): VNode {
  return (
    <div>
      {versions.map(({ version, devices }) => (
        <Names
          key={version}
          title={
            version === null ? say("Version unknown", "Versie onbekend") : `${say("Version", "Versie")} ${version}`
          }
          names={devices}
        />
      ))}
      {[...new Set(hindered.map(({ reason }) => reason))].map((reason) => (
        <Names
          key={reason}
          title={`${say("Takes no update", "Krijgt geen update")} (${REASON_WORDS[reason][LANGUAGE]})`}
          names={hindered.filter((device) => device.reason === reason).map(({ name }) => name)}
        />
      ))}
    </div>
  );
}

function Heading({ release, version, chip, types, named, percent, published_at }: RollOut): VNode {
  const audience = named ? say("the named devices", "de genoemde apparaten") : say("the devices", "de apparaten");
  const facts = [timeText(published_at), chip, ...types, `${percent}% ${say("of", "van")} ${audience}`];
  return (
    <div>
      <h3>{say(`Release ${release}: version ${version}`, `Uitgave ${release}: versie ${version}`)}</h3>
      <p class="hint">{facts.join(" · ")}</p>
    </div>
  );
}

function Progress({ devices, stopped_at, stop_reason, stop_reason_nl }: RollOut): VNode {
  const able = devices.filter(({ state }) => state !== "skipped").length;
  const installed = devices.filter(({ state }) => state === "installed").length;
  return (
    <div>
      {stopped_at ? (
        <p class="warning">
          {say("Stopped on", "Gestopt op")} {timeText(stopped_at)}: {LANGUAGE === "nl" ? stop_reason_nl : stop_reason}
        </p>
      ) : (
        <label>
          <progress max={Math.max(1, able)} value={installed} /> {countText(installed)} {say("of", "van")}{" "}
          {countText(able)} {STATE_WORDS.installed[LANGUAGE]}
        </label>
      )}
      {groupsOf(devices).map(({ state, reason, devices: group }) => (
        <Names
          key={`${state} ${reason}`}
          title={`${STATE_WORDS[state][LANGUAGE]}${reason ? ` (${REASON_WORDS[reason][LANGUAGE]})` : ""}`}
          names={group.map(labelOf)}
        />
      ))}
    </div>
  );
}

function Names({ title, names }: { title: string; names: string[] }): VNode {
  return (
    <details>
      <summary>
        {title.charAt(0).toUpperCase() + title.slice(1)}:{" "}
        {counted(names.length, say("device", "apparaat"), say("devices", "apparaten"))}
      </summary>
      <p class="hint">{names.join(", ")}</p>
    </details>
  );
}

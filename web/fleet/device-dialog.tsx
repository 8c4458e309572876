import type { ComponentChild, VNode } from "preact";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import type { Cause } from "../../protocol/api/helpdesk.js";
import { Button } from "../common/controls.js";
import { CompletenessStrip } from "./completeness-strip.js";
import { DeviceCharts } from "./device-charts.js";
import { LastHeard, Remarks, StageBadge } from "./device-facts.js";
import { DeviceReports } from "./device-reports.js";
import { type AdminDialogProps, Dialog } from "./dialog.js";
import { LANGUAGE, say } from "./language.js";
import type { Rights } from "./rights.js";
import { countText, timeText, utcDayText } from "./words.js";

export type DeviceAction = "export" | "unlink" | "confirm";

interface DeviceDialogProps extends AdminDialogProps {
  device: DeviceHealth;
  health: FleetHealth;
  rights: Rights;
  onAction: (action: DeviceAction) => void;
}

export function DeviceDialog({ admin, device, health, rights, onAction, onClose }: DeviceDialogProps): VNode {
  const facts: [string, ComponentChild][] = [
    [say("Stage", "Status"), <StageBadge key="stage" device={device} />],
    [say("Home", "Woning"), device.pseudonym ?? say("None", "Geen")],
    ["Type", device.device_type],
    ["Firmware", device.firmware ?? say("Unknown", "Onbekend")],
    [say("Last heard", "Laatst gehoord"), <LastHeard key="heard" device={device} health={health} />],
    [say("Linked", "Gekoppeld"), device.linked_on ? timeText(device.linked_on) : say("No", "Nee")],
  ];
  return (
    <Dialog title={device.name} isWide onClose={onClose}>
      <div class="title-row">
        <dl class="facts">
          {facts.map(([term, fact]) => (
            <div key={term}>
              <dt class="hint">{term}</dt>
              <dd>{fact}</dd>
            </div>
          ))}
        </dl>
        <div class="buttons">
          {device.flagged_on && (
            <Button look="primary" onPress={() => onAction("confirm")}>
              {say("Confirm its home…", "Woning bevestigen…")}
            </Button>
          )}
          {rights.helps && device.pseudonym !== null && (
            <Button look="danger" onPress={() => onAction("unlink")}>
              {say("Unlink…", "Ontkoppelen…")}
            </Button>
          )}
        </div>
      </div>
      {device.cause && <LikelyCause cause={device.cause} />}
      <div class="remarks">
        <Remarks device={{ ...device, cause: null }} />
        <Losses device={device} />
      </div>
      <div>
        <p class="hint">
          {say("Heartbeats received by day (UTC), since", "Ontvangen levenstekens per dag (UTC), sinds")}{" "}
          {utcDayText(Date.parse(health.first_day))}
        </p>
        <CompletenessStrip device={device} firstDay={health.first_day} />
      </div>
      <DeviceReports admin={admin} device={device} />
      {rights.researches && (
        <DeviceCharts
          admin={admin}
          name={device.name}
          linkedOn={device.linked_on}
          serverTime={health.server_time}
          onExport={() => onAction("export")}
        />
      )}
    </Dialog>
  );
}

function LikelyCause({ cause }: { cause: Cause }): VNode {
  const { name, explanation, ask } = CAUSE_WORDS[cause][LANGUAGE];
  return (
    <section class="cause">
      <h3>
        {say("Likely cause", "Waarschijnlijke oorzaak")}: {name}
      </h3>
      <p>{explanation}</p>
      <p>
        <b>{say("Ask the resident", "Vraag de bewoner")}:</b> {ask}
      </p>
    </section>
  );
}

function Losses({ device: { dropped, set_aside } }: { device: DeviceHealth }): VNode {
  const counts: [number | undefined, string][] = [
    [set_aside, say("set aside for an impossible time", "apart gezet om een onmogelijke tijd")],
    [dropped?.overflow, say("given up, as the device was full", "opgegeven omdat het apparaat vol was")],
    [dropped?.undatable, say("given up for lack of a time", "opgegeven omdat de tijd onbekend was")],
    [dropped?.refused, say("given up, as the server refused them", "opgegeven omdat de server ze weigerde")],
    [dropped?.damaged, say("damaged in the device", "beschadigd in het apparaat")],
  ];
  return (
    <>
      {counts.map(([count, words]) =>
        count ? (
          <div key={words} class="hint">
            {countText(count)} {words}
          </div>
        ) : null,
      )}
    </>
  );
}

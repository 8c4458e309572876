import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { AdminClient } from "../../client/api/admin-client.js";
import { ApiError } from "../../client/api/api-error.js";
import type { ClockWarning } from "../../protocol/api/admin.js";
import type { Role } from "../../protocol/api/staff.js";
import { Brand, Busy, Button, LinkButton, Problem } from "../common/controls.js";
import { useLoad } from "../common/use-work.js";
import { Failure } from "./dialog.js";
import { FleetDialog, type OpenDialog } from "./fleet-dialog.js";
import { say } from "./language.js";
import { Overview } from "./overview.js";
import { rightsOf } from "./rights.js";
import { RollOuts } from "./roll-outs.js";
import { rowsOf } from "./selection.js";
import { LanguageButton } from "./sign-in.js";
import { durationText, timeText } from "./words.js";

const REFRESH_MS = 60_000;

const ROLE_WORDS: Record<Role, string> = {
  helpdesk: "helpdesk",
  researcher: say("researcher", "onderzoeker"),
  admin: say("admin", "beheerder"),
};

interface FleetProps {
  admin: AdminClient;
  study: string | undefined;
  onSignOut: (isRefused: boolean) => void;
}

export function Fleet({ admin, study, onSignOut }: FleetProps): VNode {
  const load = async () => {
    const [me, health] = await Promise.all([admin.whoAmI(), admin.fleetHealth()]);
    return { me, rights: rightsOf(me.role), health, rows: rowsOf(health) };
  };
  const { value: fleet, error, isBusy, reload } = useLoad(load, [admin], REFRESH_MS);
  const [dialog, setDialog] = useState<OpenDialog>();

  useEffect(() => {
    if (error instanceof ApiError && error.code === "unauthorized") onSignOut(true);
  }, [error]);

  return (
    <>
      <header class="top">
        <Brand />
        <div class="account">
          {fleet && (
            <span class="hint">
              {fleet.me.name} ({ROLE_WORDS[fleet.me.role]})
            </span>
          )}
          <LanguageButton />
          <LinkButton onPress={() => onSignOut(false)}>{say("Sign out", "Uitloggen")}</LinkButton>
        </div>
      </header>
      <main class="fleet stack">
        <div class="title-row">
          <div>
            <h1>{study ?? say("Fleet", "Apparaten")}</h1>
            {fleet && (
              <p class="hint">
                {say("As of", "Stand van")} {timeText(fleet.health.server_time)}
              </p>
            )}
          </div>
          <div class="buttons">
            <Button icon="refresh" isBusy={isBusy} onPress={reload}>
              {say("Refresh", "Vernieuwen")}
            </Button>
            {fleet?.rights.researches && (
              <>
                <Button icon="download" onPress={() => setDialog({ kind: "export" })}>
                  {say("Export", "Exporteren")}
                </Button>
                <Button look="primary" icon="plus" onPress={() => setDialog({ kind: "new-home" })}>
                  {say("Invite a home", "Woning uitnodigen")}
                </Button>
              </>
            )}
          </div>
        </div>
        <Failure error={error} />
        {!fleet && isBusy && <Busy>{say("Loading the fleet…", "Apparaten laden…")}</Busy>}
        {fleet?.health.clock_warning && <Problem>{clockWarningText(fleet.health.clock_warning)}</Problem>}
        {fleet && (
          <Overview
            {...fleet}
            onDevice={(name) => setDialog({ kind: "device", name })}
            onHome={(kind, pseudonym) => setDialog({ kind, pseudonym })}
          />
        )}
        {fleet && <RollOuts admin={admin} mayStop={fleet.rights.researches} asOf={fleet.health} />}
      </main>
      {fleet && dialog && <FleetDialog {...fleet} admin={admin} dialog={dialog} onOpen={setDialog} onChange={reload} />}
    </>
  );
}

function clockWarningText({ server_ahead_s: aheadS, devices, of_devices: all }: ClockWarning): string {
  const error = `${durationText(Math.abs(aheadS))} ${aheadS > 0 ? say("ahead", "voor") : say("behind", "achter")}`;
  return say(
    `${devices} of ${all} devices find the server's clock ${error}, so this page may be wrong. Tell whoever runs the server.`,
    `Volgens ${devices} van de ${all} apparaten loopt de klok van de server ${error}. Deze pagina klopt dus misschien niet. Waarschuw de beheerder van de server.`,
  );
}

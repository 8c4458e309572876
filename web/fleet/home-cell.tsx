import type { VNode } from "preact";
import type { HomeHealth } from "../../protocol/api/admin.js";
import { LinkButton } from "../common/controls.js";
import { say } from "./language.js";
import type { Rights } from "./rights.js";
import { invitationEndsSoon } from "./selection.js";
import { lastDayText } from "./words.js";

export type HomeAction = "reinvite" | "mute" | "set";

interface HomeCellProps {
  home: HomeHealth;
  serverTime: string;
  rights: Rights;
  onHome: (action: HomeAction, pseudonym: number) => void;
}

export function HomeCell({ home, serverTime, rights, onHome }: HomeCellProps): VNode {
  const { pseudonym, set, muted_until, invitation_expires_on } = home;
  const installed = set.filter(({ state }) => state === "installed").length;
  const action = (kind: HomeAction, words: string): VNode => (
    <LinkButton onPress={() => onHome(kind, pseudonym)}>
      {words}
      <span class="spoken-only">
        {" "}
        {say("for", "voor")} {pseudonym}
      </span>
    </LinkButton>
  );
  return (
    <>
      <div>
        {pseudonym}{" "}
        {set.length > 0 && (
          <span class={installed < set.length ? "hint warning" : "hint"}>
            {say(`${installed} of ${set.length} installed`, `${installed} van ${set.length} geïnstalleerd`)}
          </span>
        )}
      </div>
      {invitation_expires_on && (
        <div class={invitationEndsSoon(home, serverTime) ? "hint warning" : "hint"}>
          {say("Invitation ends", "Uitnodiging verloopt")} {lastDayText(invitation_expires_on)}
        </div>
      )}
      {muted_until && (
        <div class="hint">
          {say("Muted through", "Gedempt t/m")} {lastDayText(muted_until)}
        </div>
      )}
      <div class="home-actions">
        {rights.helps && action("reinvite", say("New invitation", "Nieuwe uitnodiging"))}
        {rights.helps && action("mute", say("Mute", "Dempen"))}
        {action("set", "Set")}
      </div>
    </>
  );
}

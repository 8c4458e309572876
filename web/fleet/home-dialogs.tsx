import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HomeHealth } from "../../protocol/api/admin.js";
import type { SetDeviceState } from "../../protocol/api/helpdesk.js";
import { TwomesError } from "../../protocol/errors.js";
import { Button, Field } from "../common/controls.js";
import { useAction } from "../common/use-work.js";
import { ChangeDialog, type ChangeDialogProps, Failure } from "./dialog.js";
import { say } from "./language.js";
import { typedDeviceNames, typedLastDay } from "./typed-values.js";
import { lastDayText } from "./words.js";

type HomeDialogProps = ChangeDialogProps & { home: HomeHealth; serverTime: string };

const SET_WORDS: Record<SetDeviceState, string> = {
  installed: say("installed", "geïnstalleerd"),
  linked: say("linked, not online yet", "gekoppeld, nog niet online"),
  waiting: say("not installed yet", "nog niet geïnstalleerd"),
  elsewhere: say("linked in another home", "gekoppeld in een andere woning"),
};

export function MuteDialog({ home: { pseudonym, muted_until }, serverTime, ...props }: HomeDialogProps): VNode {
  const [lastDay, setLastDay] = useState("");
  const unmuting = useAction();
  const mute = (): Promise<unknown> => {
    const day = typedLastDay(lastDay, serverTime);
    if (!day) throw new TwomesError("no-day", say("Choose the last day.", "Kies de laatste dag."));
    return props.admin.muteHome(pseudonym, day);
  };
  const unmute = async (): Promise<void> => {
    await props.admin.unmuteHome(pseudonym);
    props.onChange();
    props.onClose();
  };
  return (
    <ChangeDialog
      {...props}
      title={say(`Mute ${pseudonym}`, `${pseudonym} dempen`)}
      verb={say("Mute", "Dempen")}
      change={mute}
    >
      <p>
        {say(
          "Alerts leave this home out, during a holiday for instance. Its measurements are still stored.",
          "Meldingen slaan deze woning over, bijvoorbeeld tijdens een vakantie. De metingen worden gewoon bewaard.",
        )}
      </p>
      {muted_until && (
        <div class="title-row">
          <p>
            {say("Muted through", "Gedempt t/m")} {lastDayText(muted_until)}.
          </p>
          <Button isBusy={unmuting.isBusy} onPress={() => unmuting.run(unmute)}>
            {say("Unmute", "Niet meer dempen")}
          </Button>
        </div>
      )}
      <Failure error={unmuting.error} />
      <Field label={say("Last day", "Laatste dag")} type="date" value={lastDay} onChange={setLastDay} />
    </ChangeDialog>
  );
}

export function SetDialog({
  home: { pseudonym, set },
  isRegistered,
  ...props
}: HomeDialogProps & { isRegistered: (name: string) => boolean }): VNode {
  const [typed, setTyped] = useState(set.map(({ name }) => name).join(", "));
  const save = (): Promise<unknown> => {
    const devices = typedDeviceNames(typed);
    // A name that is typed by hand and that the server does not know is a slip.
    const unknown = devices.find((name) => !isRegistered(name) && !set.some((device) => device.name === name));
    if (!unknown) return props.admin.saveSets([{ pseudonym, devices }]);
    throw new TwomesError("not-found", say(`There is no device ${unknown}.`, `Er is geen apparaat ${unknown}.`));
  };
  return (
    <ChangeDialog
      {...props}
      title={say(`Set of ${pseudonym}`, `Set van ${pseudonym}`)}
      verb={say("Save", "Opslaan")}
      change={save}
    >
      {set.length > 0 && (
        <ul class="text-values">
          {set.map(({ name, state }) => (
            <li key={name}>
              <b>{name}</b>: {SET_WORDS[state]}
            </li>
          ))}
        </ul>
      )}
      <Field
        label={say("Devices", "Apparaten")}
        hint={say(
          "The names on the stickers, with commas between them. A device leaves any other home's set.",
          "De namen op de stickers, met komma's ertussen. Een apparaat verdwijnt uit de set van een andere woning.",
        )}
        value={typed}
        onChange={setTyped}
      />
    </ChangeDialog>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DeviceHealth } from "../../protocol/api/admin.js";
import { Field } from "../common/controls.js";
import { ChangeDialog, type ChangeDialogProps } from "./dialog.js";
import { say } from "./language.js";
import { requiredNumber } from "./typed-values.js";

type LinkDialogProps = ChangeDialogProps & { device: DeviceHealth };

const startOf = (day: string): string | undefined => (day ? new Date(`${day}T00:00`).toISOString() : undefined);

export function UnlinkDialog({ device: { name, pseudonym }, ...props }: LinkDialogProps): VNode {
  const [leftOn, setLeftOn] = useState("");
  return (
    <ChangeDialog
      {...props}
      title={say(`Unlink ${name}?`, `${name} ontkoppelen?`)}
      verb={say("Unlink", "Ontkoppelen")}
      isDangerous
      change={() => props.admin.unlinkDevice(name, startOf(leftOn))}
    >
      <p>
        {say(
          `It leaves home ${pseudonym}, and another home can link it. What it measured there stays there.`,
          `Het verlaat woning ${pseudonym}, en een andere woning kan het koppelen. Wat het daar mat, blijft daar.`,
        )}
      </p>
      <Field
        label={say("Day it left the home (optional)", "Dag waarop het de woning verliet (niet verplicht)")}
        hint={say(
          "What it measured from the start of that day does not count as this home's.",
          "Wat het vanaf het begin van die dag mat, telt niet voor deze woning.",
        )}
        type="date"
        value={leftOn}
        onChange={setLeftOn}
      />
    </ChangeDialog>
  );
}

/** The field starts empty: the home on record is exactly what is in doubt. */
export function ConfirmDialog({ device: { name, pseudonym }, ...props }: LinkDialogProps): VNode {
  const [home, setHome] = useState("");
  const [cameOn, setCameOn] = useState("");
  const label = say("Pseudonym of its home", "Pseudoniem van de woning");
  return (
    <ChangeDialog
      {...props}
      title={say(`Where is ${name}?`, `Waar is ${name}?`)}
      verb={say("Confirm", "Bevestigen")}
      change={() => props.admin.confirmHome(name, requiredNumber(home, label), startOf(cameOn))}
    >
      <p>
        {say(
          `The server was restored from a backup, which puts it in home ${pseudonym}. It may have moved since, so check your own records. What is held goes to the home that you name.`,
          `De server is hersteld uit een back-up, waarin het bij woning ${pseudonym} staat. Het kan sindsdien verhuisd zijn: kijk in uw eigen administratie. Wat in de wacht staat, gaat naar de woning die u noemt.`,
        )}
      </p>
      <Field label={label} value={home} onChange={setHome} />
      <Field
        label={say(
          "Day it came there, if it moved (optional)",
          "Dag van aankomst, als het verhuisd is (niet verplicht)",
        )}
        type="date"
        value={cameOn}
        onChange={setCameOn}
      />
    </ChangeDialog>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { HIGHEST_PSEUDONYM, type Invitation, LOWEST_PSEUDONYM, type Location } from "../../protocol/api/v1.js";
import { TwomesError } from "../../protocol/errors.js";
import { Button, Field, Form } from "../common/controls.js";
import { CopyLink } from "../common/copy-link.js";
import { useAction } from "../common/use-work.js";
import { type ChangeDialogProps, Dialog, Failure } from "./dialog.js";
import { say } from "./language.js";
import { typedLastDay, typedNumber } from "./typed-values.js";
import { timeText } from "./words.js";

type InvitationDialogProps = ChangeDialogProps & { serverTime: string };

const COPY_WORDS = {
  label: say("Invitation link", "Uitnodigingslink"),
  copy: say("Copy link", "Kopieer de link"),
  copied: say("Copied.", "Gekopieerd."),
  copyByHand: say("The link is selected: copy it by hand.", "De link is geselecteerd: kopieer hem zelf."),
};

export function NewHomeDialog(props: InvitationDialogProps): VNode {
  const [pseudonym, setPseudonym] = useState("");
  const [latitude, setLatitude] = useState("");
  const [longitude, setLongitude] = useState("");
  const [zone, setZone] = useState("");
  const invite = (last_day?: string): Promise<Invitation> =>
    props.admin.createAccount({
      pseudonym: typedNumber(pseudonym, say("The pseudonym", "Het pseudoniem")),
      location: locationOf(
        typedNumber(latitude, say("The latitude", "De breedtegraad")),
        typedNumber(longitude, say("The longitude", "De lengtegraad")),
      ),
      tz_name: zone.trim() || undefined,
      last_day,
    });
  return (
    <InvitationDialog {...props} title={say("Invite a home", "Woning uitnodigen")} invite={invite}>
      <Field
        label={say("Pseudonym", "Pseudoniem")}
        hint={`${LOWEST_PSEUDONYM}–${HIGHEST_PSEUDONYM}. ${say("Leave it empty to draw one.", "Laat het leeg om er een te loten.")}`}
        value={pseudonym}
        onChange={setPseudonym}
      />
      <div class="pair">
        <Field
          label={say("Latitude (optional)", "Breedtegraad (niet verplicht)")}
          value={latitude}
          onChange={setLatitude}
        />
        <Field
          label={say("Longitude (optional)", "Lengtegraad (niet verplicht)")}
          value={longitude}
          onChange={setLongitude}
        />
      </div>
      <Field
        label={say("Time zone", "Tijdzone")}
        hint={say("Leave it empty for Europe/Amsterdam.", "Laat het leeg voor Europe/Amsterdam.")}
        value={zone}
        onChange={setZone}
      />
    </InvitationDialog>
  );
}

export function ReinviteDialog({ pseudonym, ...props }: InvitationDialogProps & { pseudonym: number }): VNode {
  return (
    <InvitationDialog
      {...props}
      title={`${say("New invitation for", "Nieuwe uitnodiging voor")} ${pseudonym}`}
      invite={(lastDay) => props.admin.newInvitation(pseudonym, lastDay)}
    >
      <p>
        {say(
          "Earlier invitations for this home stop working. Its devices and measurements stay as they are.",
          "Eerdere uitnodigingen voor deze woning werken dan niet meer. De apparaten en metingen blijven zoals ze zijn.",
        )}
      </p>
    </InvitationDialog>
  );
}

function locationOf(latitude: number | undefined, longitude: number | undefined): Location | undefined {
  if (latitude !== undefined && longitude !== undefined) return { latitude, longitude };
  if (latitude === longitude) return undefined;
  throw new TwomesError(
    "half-a-location",
    say(
      "Give both the latitude and the longitude, or neither.",
      "Vul de breedtegraad en de lengtegraad allebei in, of geen van beide.",
    ),
  );
}

interface Question {
  title: string;
  invite: (lastDay?: string) => Promise<Invitation>;
  children: VNode | VNode[];
}

function InvitationDialog({
  title,
  invite,
  children,
  serverTime,
  onChange,
  onClose,
}: InvitationDialogProps & Question): VNode {
  const [invitation, setInvitation] = useState<Invitation>();
  const [lastDay, setLastDay] = useState("");
  const action = useAction();
  const submit = async (): Promise<void> => {
    setInvitation(await invite(typedLastDay(lastDay, serverTime)));
    onChange();
  };
  if (invitation) {
    return (
      <Dialog
        key="made"
        title={`${say("Invitation for", "Uitnodiging voor")} ${invitation.pseudonym}`}
        onClose={onClose}
      >
        <p>
          {say(
            "Mail this link to the resident. It is shown only now, and works until",
            "Mail deze link aan de bewoner. U ziet hem alleen nu, en hij werkt tot",
          )}{" "}
          {timeText(invitation.expires_on)}.
        </p>
        <CopyLink url={invitation.invitation_url} words={COPY_WORDS} />
      </Dialog>
    );
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={() => action.run(submit)}>
        {children}
        <Field
          label={say("Last day of the link (optional)", "Laatste dag van de link (niet verplicht)")}
          hint={say(
            "Allow for the time that a box spends in the post.",
            "Houd rekening met de tijd dat de doos onderweg is.",
          )}
          type="date"
          value={lastDay}
          onChange={setLastDay}
        />
        <Failure error={action.error} />
        <Button look="primary" isBusy={action.isBusy}>
          {say("Create invitation", "Maak uitnodiging")}
        </Button>
      </Form>
    </Dialog>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { HIGHEST_PSEUDONYM, type Invitation, LOWEST_PSEUDONYM, type Location } from "../../protocol/api/v1.js";
import { TwomesError } from "../../protocol/errors.js";
import { Button, Field, Form } from "../common/controls.js";
import { CopyLink } from "../common/copy-link.js";
import { useAction } from "../common/use-work.js";
import { type AdminDialogProps, Dialog, Failure } from "./dialog.js";
import { typedNumber } from "./typed-values.js";
import { timeText } from "./words.js";

type InvitationDialogProps = AdminDialogProps & { onChange: () => void };

const COPY_WORDS = {
  label: "Invitation link",
  copy: "Copy link",
  copied: "Copied.",
  copyByHand: "The link is selected: copy it by hand.",
};

export function NewHomeDialog(props: InvitationDialogProps): VNode {
  const [pseudonym, setPseudonym] = useState("");
  const [latitude, setLatitude] = useState("");
  const [longitude, setLongitude] = useState("");
  const [zone, setZone] = useState("");
  const invite = (): Promise<Invitation> =>
    props.admin.createAccount({
      pseudonym: typedNumber(pseudonym, "The pseudonym"),
      location: locationOf(typedNumber(latitude, "The latitude"), typedNumber(longitude, "The longitude")),
      tz_name: zone.trim() || undefined,
    });
  return (
    <InvitationDialog {...props} title="Invite a home" invite={invite}>
      <Field
        label="Pseudonym"
        hint={`${LOWEST_PSEUDONYM} to ${HIGHEST_PSEUDONYM}. Leave it empty to draw one.`}
        value={pseudonym}
        onChange={setPseudonym}
      />
      <div class="pair">
        <Field label="Latitude (optional)" value={latitude} onChange={setLatitude} />
        <Field label="Longitude (optional)" value={longitude} onChange={setLongitude} />
      </div>
      <Field label="Time zone" hint="Leave it empty for Europe/Amsterdam." value={zone} onChange={setZone} />
    </InvitationDialog>
  );
}

export function ReinviteDialog({ pseudonym, ...props }: InvitationDialogProps & { pseudonym: number }): VNode {
  return (
    <InvitationDialog
      {...props}
      title={`New invitation for ${pseudonym}`}
      invite={() => props.admin.newInvitation(pseudonym)}
    >
      <p>Earlier invitations for this home stop working. Its devices and measurements stay as they are.</p>
    </InvitationDialog>
  );
}

function locationOf(latitude: number | undefined, longitude: number | undefined): Location | undefined {
  if (latitude !== undefined && longitude !== undefined) return { latitude, longitude };
  if (latitude === longitude) return undefined;
  throw new TwomesError("half-a-location", "Give both the latitude and the longitude, or neither.");
}

interface Question {
  title: string;
  invite: () => Promise<Invitation>;
  children: VNode | VNode[];
}

function InvitationDialog({ title, invite, children, onChange, onClose }: InvitationDialogProps & Question): VNode {
  const [invitation, setInvitation] = useState<Invitation>();
  const action = useAction();
  const submit = async (): Promise<void> => {
    setInvitation(await invite());
    onChange();
  };
  if (invitation) {
    return (
      <Dialog key="made" title={`Invitation for ${invitation.pseudonym}`} onClose={onClose}>
        <p>Mail this link to the resident. It is shown only now, and works until {timeText(invitation.expires_on)}.</p>
        <CopyLink url={invitation.invitation_url} words={COPY_WORDS} />
      </Dialog>
    );
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={() => action.run(submit)}>
        {children}
        <Failure error={action.error} />
        <Button look="primary" isBusy={action.isBusy}>
          Create invitation
        </Button>
      </Form>
    </Dialog>
  );
}

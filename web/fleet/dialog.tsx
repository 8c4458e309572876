import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { AdminClient } from "../../client/api/admin-client.js";
import { ApiError, type ApiErrorCode } from "../../client/api/api-error.js";
import { messageOf } from "../../protocol/errors.js";
import { Button, Form, Problem } from "../common/controls.js";
import { Icon } from "../common/icon.js";
import { useAction } from "../common/use-work.js";
import { say } from "./language.js";

/** What every dialog of the fleet view is handed. */
export interface AdminDialogProps {
  admin: AdminClient;
  onClose: () => void;
}

interface DialogProps {
  title: string;
  isWide?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, isWide, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing, unlike removing, gives the focus back to what opened it.
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} class={isWide ? "wide" : undefined} aria-labelledby={titleId} onCancel={onClose}>
      <div class="stack">
        <div class="title-row">
          <h2 id={titleId}>{title}</h2>
          <button type="button" class="close" aria-label={say("Close", "Sluiten")} onClick={onClose}>
            <Icon name="close" />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

export interface ChangeDialogProps extends AdminDialogProps {
  onChange: () => void;
}

interface Change extends ChangeDialogProps {
  title: string;
  verb: string;
  isDangerous?: boolean;
  change: () => Promise<unknown>;
  children: ComponentChildren;
}

/** A form that makes one change, and closes once the server has taken it. */
export function ChangeDialog({ title, verb, isDangerous, change, children, onChange, onClose }: Change): VNode {
  const action = useAction();
  const submit = async (): Promise<void> => {
    await change();
    onChange();
    onClose();
  };
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={() => action.run(submit)}>
        {children}
        <Failure error={action.error} />
        <Button look={isDangerous ? "primary danger" : "primary"} isBusy={action.isBusy}>
          {verb}
        </Button>
      </Form>
    </Dialog>
  );
}

const DUTCH_LEADS: Record<ApiErrorCode, string> = {
  unreachable: "De server is niet bereikbaar. Controleer uw verbinding.",
  "not-twomes": "Er antwoordt iets anders dan de server. Controleer uw verbinding.",
  unauthorized: "Uw token werkt niet meer. Log opnieuw in.",
  "not-found": "De server kent dit niet.",
  invalid: "Dit is niet goed ingevuld.",
  refused: "De server weigert dit.",
  "rate-limited": "Te veel pogingen. Wacht een minuut.",
  unavailable: "De server is even niet beschikbaar. Probeer het later opnieuw.",
};

/** Staff get the server's own words. Those are English, so in Dutch the gist comes first. */
export function Failure({ error }: { error: unknown }): VNode {
  const words = error ? messageOf(error) : undefined;
  return (
    <Problem>{error instanceof ApiError ? say(error.message, `${DUTCH_LEADS[error.code]} (${words})`) : words}</Problem>
  );
}

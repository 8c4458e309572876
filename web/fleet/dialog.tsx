import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { AdminClient } from "../../client/api/admin-client.js";
import { messageOf } from "../../protocol/errors.js";
import { Problem } from "../common/controls.js";
import { Icon } from "../common/icon.js";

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
          <button type="button" class="close" aria-label="Close" onClick={onClose}>
            <Icon name="close" />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

/** Staff get the server's own words. */
export function Failure({ error }: { error: unknown }): VNode {
  return <Problem>{error ? messageOf(error) : undefined}</Problem>;
}

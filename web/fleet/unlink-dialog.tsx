import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DeviceHealth } from "../../protocol/api/admin.js";
import { Button, Field, Form } from "../common/controls.js";
import { useAction } from "../common/use-work.js";
import { type AdminDialogProps, Dialog, Failure } from "./dialog.js";

type UnlinkDialogProps = AdminDialogProps & { device: DeviceHealth; onChange: () => void };

export function UnlinkDialog({ admin, device, onChange, onClose }: UnlinkDialogProps): VNode {
  const [leftOn, setLeftOn] = useState("");
  const action = useAction();
  const unlink = async (): Promise<void> => {
    await admin.unlinkDevice(device.name, leftOn ? new Date(`${leftOn}T00:00`).toISOString() : undefined);
    onChange();
    onClose();
  };
  return (
    <Dialog title={`Unlink ${device.name}?`} onClose={onClose}>
      <Form onSubmit={() => action.run(unlink)}>
        <p>It leaves home {device.pseudonym}, and another home can link it. What it measured there stays there.</p>
        <Field
          label="Day it left the home (optional)"
          hint="What it measured from the start of that day does not count as this home's."
          type="date"
          value={leftOn}
          onChange={setLeftOn}
        />
        <Failure error={action.error} />
        <Button look="primary danger" isBusy={action.isBusy}>
          Unlink
        </Button>
      </Form>
    </Dialog>
  );
}

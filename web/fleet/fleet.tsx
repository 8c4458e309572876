import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { AdminClient } from "../../client/api/admin-client.js";
import { ApiError } from "../../client/api/api-error.js";
import { Brand, Busy, Button, LinkButton } from "../common/controls.js";
import { useLoad } from "../common/use-work.js";
import { DeviceDialog } from "./device-dialog.js";
import { Failure } from "./dialog.js";
import { ExportDialog } from "./export-dialog.js";
import { NewHomeDialog, ReinviteDialog } from "./invitation-dialogs.js";
import { Overview } from "./overview.js";
import { rowsOf } from "./selection.js";
import { UnlinkDialog } from "./unlink-dialog.js";
import { timeText } from "./words.js";

const REFRESH_MS = 60_000;

type OpenDialog =
  | { kind: "new-home" }
  | { kind: "reinvite"; pseudonym: number }
  | { kind: "export"; name?: string }
  | { kind: "device" | "unlink"; name: string };

export function Fleet({ admin, onSignOut }: { admin: AdminClient; onSignOut: (isRefused: boolean) => void }): VNode {
  const load = async () => {
    const health = await admin.fleetHealth();
    return { health, rows: rowsOf(health) };
  };
  const { value: fleet, error, isBusy, reload } = useLoad(load, [admin], REFRESH_MS);
  const [dialog, setDialog] = useState<OpenDialog>();

  useEffect(() => {
    if (error instanceof ApiError && error.code === "unauthorized") onSignOut(true);
  }, [error]);

  const common = { admin, onClose: () => setDialog(undefined) };
  const name = dialog && "name" in dialog ? dialog.name : undefined;
  const device = name ? fleet?.rows.find((row) => row.device?.name === name)?.device : undefined;
  return (
    <>
      <header class="top">
        <Brand />
        <LinkButton onPress={() => onSignOut(false)}>Sign out</LinkButton>
      </header>
      <main class="fleet stack">
        <div class="title-row">
          <div>
            <h1>Fleet</h1>
            {fleet && <p class="hint">As of {timeText(fleet.health.server_time)}</p>}
          </div>
          <div class="buttons">
            <Button icon="refresh" isBusy={isBusy} onPress={reload}>
              Refresh
            </Button>
            <Button icon="download" onPress={() => setDialog({ kind: "export" })}>
              Export
            </Button>
            <Button look="primary" icon="plus" onPress={() => setDialog({ kind: "new-home" })}>
              Invite a home
            </Button>
          </div>
        </div>
        <Failure error={error} />
        {!fleet && isBusy && <Busy>Loading the fleet…</Busy>}
        {fleet && (
          <Overview
            {...fleet}
            onDevice={(name) => setDialog({ kind: "device", name })}
            onReinvite={(pseudonym) => setDialog({ kind: "reinvite", pseudonym })}
          />
        )}
      </main>
      {dialog?.kind === "new-home" && <NewHomeDialog {...common} onChange={reload} />}
      {dialog?.kind === "reinvite" && <ReinviteDialog {...common} pseudonym={dialog.pseudonym} onChange={reload} />}
      {dialog?.kind === "export" && <ExportDialog {...common} deviceName={dialog.name} />}
      {dialog?.kind === "unlink" && device && <UnlinkDialog {...common} device={device} onChange={reload} />}
      {dialog?.kind === "device" && device && fleet && (
        <DeviceDialog
          {...common}
          device={device}
          health={fleet.health}
          onExport={() => setDialog({ kind: "export", name: device.name })}
          onUnlink={() => setDialog({ kind: "unlink", name: device.name })}
        />
      )}
    </>
  );
}

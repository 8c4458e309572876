import type { VNode } from "preact";
import type { AdminClient } from "../../client/api/admin-client.js";
import type { FleetHealth } from "../../protocol/api/admin.js";
import { type DeviceAction, DeviceDialog } from "./device-dialog.js";
import { ExportDialog } from "./export-dialog.js";
import type { HomeAction } from "./home-cell.js";
import { MuteDialog, SetDialog } from "./home-dialogs.js";
import { NewHomeDialog, ReinviteDialog } from "./invitation-dialogs.js";
import { ConfirmDialog, UnlinkDialog } from "./link-dialogs.js";
import type { Rights } from "./rights.js";
import type { Row } from "./selection.js";

export interface OpenDialog {
  kind: "new-home" | "device" | HomeAction | DeviceAction;
  pseudonym?: number;
  name?: string;
}

interface FleetDialogProps {
  admin: AdminClient;
  dialog: OpenDialog;
  health: FleetHealth;
  rows: readonly Row[];
  rights: Rights;
  onOpen: (dialog: OpenDialog | undefined) => void;
  onChange: () => void;
}

/** The dialog that is open, on the newest state of its home or device. */
export function FleetDialog({ admin, dialog, health, rows, rights, onOpen, onChange }: FleetDialogProps): VNode | null {
  const { kind, name, pseudonym } = dialog;
  const common = { admin, serverTime: health.server_time, onChange, onClose: () => onOpen(undefined) };
  if (kind === "new-home") return <NewHomeDialog {...common} />;
  if (kind === "export") return <ExportDialog {...common} deviceName={name} />;

  const deviceNamed = (wanted?: string) => rows.find(({ device }) => device && device.name === wanted)?.device;
  const home = health.homes.find((home) => home.pseudonym === pseudonym);
  if (home && kind === "reinvite") return <ReinviteDialog {...common} pseudonym={home.pseudonym} />;
  if (home && kind === "mute") return <MuteDialog {...common} home={home} />;
  if (home) return <SetDialog {...common} home={home} isRegistered={(name) => deviceNamed(name) !== undefined} />;

  const device = deviceNamed(name);
  if (!device) return null;
  if (kind === "unlink") return <UnlinkDialog {...common} device={device} />;
  if (kind === "confirm") return <ConfirmDialog {...common} device={device} />;
  return (
    <DeviceDialog
      {...common}
      device={device}
      health={health}
      rights={rights}
      onAction={(kind) => onOpen({ kind, name })}
    />
  );
}

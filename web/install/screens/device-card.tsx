import type { ComponentChildren, VNode } from "preact";
import type { DeviceType } from "../../../protocol/api/v1.js";
import { Icon } from "../../common/icon.js";
import { useInstaller } from "../installer.js";
import { OutsideLink } from "../screen.js";

interface DeviceCardProps {
  name: string;
  type: DeviceType;
  children?: ComponentChildren;
}

export function DeviceCard({ name, type, children }: DeviceCardProps): VNode {
  return (
    <div class="card stack">
      <div>
        <h2>{type.display_name}</h2>
        <p class="hint">{name}</p>
      </div>
      {children}
    </div>
  );
}

export function ManualLink({ type }: { type: DeviceType }): VNode {
  const { texts } = useInstaller();
  return (
    <OutsideLink url={type.installation_manual_url}>
      <Icon name="book" />
      {texts.manual}
    </OutsideLink>
  );
}

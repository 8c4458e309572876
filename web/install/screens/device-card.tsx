import type { ComponentChildren, VNode } from "preact";
import type { DeviceType } from "../../../protocol/api/v1.js";
import { useInstaller } from "../installer.js";

interface DeviceCardProps {
  name: string;
  type: DeviceType;
  children?: ComponentChildren;
}

export function DeviceCard({ name, type, children }: DeviceCardProps): VNode {
  const { nameOf } = useInstaller();
  return (
    <div class="card stack">
      <div>
        <h2>{nameOf(type)}</h2>
        <p class="hint">{name}</p>
      </div>
      {children}
    </div>
  );
}

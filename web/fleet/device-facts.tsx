import type { VNode } from "preact";
import type { DeviceHealth, FleetHealth } from "../../protocol/api/admin.js";
import { timeAgo } from "../common/time-ago.js";
import { LOCALE, STAGE_WORDS, timeText } from "./words.js";

export function StageBadge({ device }: { device: DeviceHealth }): VNode {
  return <span class={`badge ${device.stage}`}>{STAGE_WORDS[device.stage].name}</span>;
}

export function LastHeard({ device, health }: { device: DeviceHealth; health: FleetHealth }): VNode {
  const time = device.last_heard_on;
  if (!time) return <>Never</>;
  return (
    <time dateTime={time} title={timeText(time)}>
      {timeAgo(time, health.server_time, LOCALE)}
    </time>
  );
}

import type { TargetedPointerEvent, VNode } from "preact";
import type { DeviceHealth } from "../../protocol/api/admin.js";
import { DAY_MS } from "../common/time-ago.js";
import { say } from "./language.js";
import { counted, percentText, utcDayText } from "./words.js";

const COMPLETE_FROM = 0.95;
const HEIGHT = 20;
/** An empty day still gets a stub, so that it differs from a day on which nothing was due. */
const LOWEST_BAR = 4;
const LEVELS = ["complete", "partial", "empty"] as const;
const LEVEL_WORDS = {
  complete: say("complete", "volledig"),
  partial: say("partial", "onvolledig"),
  empty: say("empty", "leeg"),
};

function levelOf(share: number | null): (typeof LEVELS)[number] | undefined {
  if (share === null) return undefined;
  if (share >= COMPLETE_FROM) return "complete";
  return share > 0 ? "partial" : "empty";
}

/** One bar a day. Its height says what its colour says, for those who do not see the colour. */
export function CompletenessStrip({ device, firstDay }: { device: DeviceHealth; firstDay: string }): VNode {
  const days = device.completeness_by_day;
  const bar = (day: number, height: number): string => `M${day} ${HEIGHT}v${-height}h.8v${height}z`;
  const barsAt = (level: string): string[] =>
    days.flatMap((share, day) =>
      levelOf(share) === level ? bar(day, LOWEST_BAR + (share ?? 0) * (HEIGHT - LOWEST_BAR)) : [],
    );
  const summary = LEVELS.map(
    (level) => `${counted(barsAt(level).length, say("day", "dag"), say("days", "dagen"))} ${LEVEL_WORDS[level]}`,
  ).join(", ");

  const nameDay = ({ currentTarget: strip, clientX }: TargetedPointerEvent<HTMLElement>): void => {
    const { left, width } = strip.getBoundingClientRect();
    const day = Math.floor(((clientX - left) / width) * days.length);
    const share = days[day] ?? null;
    const date = utcDayText(Date.parse(firstDay) + day * DAY_MS);
    strip.title = `${date}: ${share === null ? say("nothing was due", "niets verwacht") : percentText(share)}`;
  };

  return (
    <div class="completeness">
      <div class="strip" role="img" aria-label={summary} onPointerMove={nameDay}>
        <svg viewBox={`0 0 ${days.length} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
          <path class="track" d={days.map((_, day) => bar(day, HEIGHT)).join("")} />
          {LEVELS.map((level) => (
            <path key={level} class={level} d={barsAt(level).join("")} />
          ))}
        </svg>
      </div>
      <span>{percentText(device.completeness)}</span>
    </div>
  );
}

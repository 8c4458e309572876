import type { VNode } from "preact";
import type { HomeSet } from "../../../protocol/api/helpdesk.js";
import { useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";

/** Empty while it loads, and for a home without a set. */
export function useSet(): HomeSet["devices"] {
  const { api } = useInstaller();
  return useLoad(() => api.homeSet(), [api]).value?.devices ?? [];
}

/** One that another home has linked is not for this resident to connect. */
export function hasMoreToConnect(set: HomeSet["devices"]): boolean {
  return set.some(({ state }) => state === "waiting" || state === "linked");
}

export function SetLeft({ set }: { set: HomeSet["devices"] }): VNode | null {
  const { texts, nameOf } = useInstaller();
  const words = texts.set;
  const left = set.filter(({ state }) => state !== "installed");
  if (!set.length) return null;
  if (!left.length) return <p>{words.complete}</p>;
  return (
    <div class="card stack">
      <h2>{words.count(set.length - left.length, set.length)}</h2>
      <p>{words.left}</p>
      <ul class="stack plain">
        {left.map(({ name, state, device_type: type }) => (
          <li key={name}>
            {type && <b>{nameOf(type)}</b>}
            <p class="hint">
              {name} {state === "elsewhere" && words.elsewhere}
            </p>
          </li>
        ))}
      </ul>
    </div>
  );
}

import { useEffect } from "preact/hooks";
import { waitForHeartbeat } from "../../client/install-steps.js";
import { REAL_TIME, type Timing } from "../../client/provisioning/timing.js";
import { useInstaller } from "./installer.js";
import type { LinkedDevice } from "./saved.js";
import { codeOf } from "./screen.js";

/** A page out of view asks the server nothing, and asks once more before it gives up. */
const WHILE_IN_VIEW: Timing = {
  nowMs: REAL_TIME.nowMs,
  async sleep(delayMs) {
    await REAL_TIME.sleep(delayMs);
    if (!document.hidden) return;
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
  },
};

/**
 * Goes to "done" on a heartbeat newer than the attempt. Without `onSilence` it watches as long as the screen is up.
 * A new value of `round` starts the wait again.
 */
export function useHeartbeat(
  device: LinkedDevice | undefined,
  onSilence?: (error: unknown) => void,
  round?: unknown,
): void {
  const { api, go } = useInstaller();
  useEffect(() => {
    if (!device) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    const timeoutMs = onSilence ? undefined : Number.POSITIVE_INFINITY;
    waitForHeartbeat(api, device.attempt, { timing: WHILE_IN_VIEW, timeoutMs, signal }).then(
      () => signal.aborted || go({ at: "done", displayName: device.type.display_name, name: device.sticker.name }),
      (error) => {
        if (signal.aborted) return;
        // Staff have unlinked it meanwhile, so no heartbeat will come.
        if (codeOf(error) === "unknown-device") go({ at: "home" });
        else onSilence?.(error);
      },
    );
    return () => leaving.abort();
  }, [api, device?.attempt.name, device?.attempt.startedOn, round]);
}

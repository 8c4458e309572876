import type { InstallProgress } from "../../client/install.js";
import type { DeviceRoute } from "./device-route.js";

export function describeInstallProgress(
  progress: InstallProgress,
  route: Pick<DeviceRoute, "advice" | "needsNetworkChange">,
): string {
  switch (progress.step) {
    case "activated":
      return "The invitation is accepted.";
    case "described":
      return `The device is a ${progress.deviceType.display_names?.en ?? progress.deviceType.display_name}. Manual: ${progress.manualUrl}`;
    case "linked":
      return "It is linked to this home.";
    case "connecting":
      return `Plug the device in. ${route.advice}`;
    case "joining":
      return "Connected. The device is trying the Wi-Fi.";
    case "partly-done": {
      const outcome = progress.outcome === "joined" ? "it has joined the Wi-Fi" : "the link to it dropped, as it may";
      const advice = route.needsNetworkChange ? " Put this computer back on its own network." : "";
      return `Partly done: ${outcome}. Waiting for its first heartbeat.${advice}`;
    }
    case "done":
      return `Done: its heartbeat of ${progress.heartbeat} is stored.`;
  }
}

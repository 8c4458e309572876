import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ProvisioningClient } from "../../../client/provisioning/provisioning-client.js";
import { useInstaller } from "../installer.js";
import type { ChosenNetwork, PlaceAt } from "../saved.js";
import { useHeartbeat } from "../use-heartbeat.js";
import { Connect } from "./connect.js";
import { Networks } from "./networks.js";
import { Passphrase } from "./passphrase.js";

/** The screens that share one Bluetooth link. A reload ends that link, and so comes back at the first of them. */
export function Wifi({ device, network, wasSent }: PlaceAt<"wifi">): VNode {
  const { go } = useInstaller();
  const [client, setClient] = useState<ProvisioningClient>();
  useEffect(() => () => client?.close(), [client]);
  // A device that is new to this home may know its Wi-Fi already. One that is changing networks may still be
  // reporting over the old one, so its heartbeats count only once it has been sent the new.
  useHeartbeat(wasSent || !device.needsButton ? device : undefined);

  if (!client) return <Connect device={device} wasSent={wasSent} onConnected={setClient} />;

  const choose = (chosen: ChosenNetwork | undefined): void => go({ at: "wifi", device, network: chosen });
  if (!network) return <Networks client={client} onChoose={choose} onBack={() => setClient(undefined)} />;
  return <Passphrase client={client} device={device} network={network} onChange={choose} />;
}

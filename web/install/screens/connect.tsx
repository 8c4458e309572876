import type { VNode } from "preact";
import { findBleDevice } from "../../../client/provisioning/ble-transport.js";
import { ProvisioningClient } from "../../../client/provisioning/provisioning-client.js";
import { ProvisioningError } from "../../../client/provisioning/provisioning-error.js";
import { Busy, Button, LinkButton } from "../../common/controls.js";
import { useAction } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import type { LinkedDevice } from "../saved.js";
import { codeOf, Failure, Screen, Steps } from "../screen.js";
import { usePresence } from "../use-presence.js";
import { withoutBluetooth } from "../wifi-route.js";

interface ConnectProps {
  device: LinkedDevice;
  /** The page was reloaded while the device tried a network. */
  wasSent: boolean | undefined;
  onConnected: (client: ProvisioningClient) => void;
}

export function Connect({ device, wasSent, onConnected }: ConnectProps): VNode {
  const { texts, go } = useInstaller();
  const words = texts.connect;
  const action = useAction();
  const isPresent = usePresence();

  const connect = async (): Promise<void> => {
    if (!navigator.bluetooth) throw new ProvisioningError("no-bluetooth");
    const transport = await findBleDevice(navigator.bluetooth, device.sticker.name);
    const client = await ProvisioningClient.connect(transport, device.sticker);
    if (isPresent()) onConnected(client);
    else client.close();
  };

  return (
    <Screen
      title={words.title}
      step="wifi"
      picture={action.error ? undefined : "bluetooth"}
      onBack={() => go({ at: "power", device })}
    >
      {wasSent && <Busy>{words.mayBeDone}</Busy>}
      <Failure error={action.error} />
      <Steps items={codeOf(action.error) === "device-not-found" ? words.tips : words.steps(device.sticker.name)} />
      <Button look="primary" isBusy={action.isBusy} onPress={() => action.run(connect)}>
        {action.isBusy ? words.busy : action.error ? texts.tryAgain : words.search}
      </Button>
      <LinkButton onPress={() => go(withoutBluetooth(device))}>{words.otherWay}</LinkButton>
    </Screen>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type ProvisioningClient, toCredentials } from "../../../client/provisioning/provisioning-client.js";
import { fromHex } from "../../../protocol/bytes.js";
import { TwomesError } from "../../../protocol/errors.js";
import { Button, Field, Form, LinkButton } from "../../common/controls.js";
import { useAction } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import type { ChosenNetwork, LinkedDevice } from "../saved.js";
import { codeOf, Failure, Screen } from "../screen.js";

interface PassphraseProps {
  client: ProvisioningClient;
  device: LinkedDevice;
  network: ChosenNetwork;
  onChange: (network: ChosenNetwork | undefined) => void;
}

/** The passphrase lives in this component alone, and leaves it only for the device, encrypted. */
export function Passphrase({ client, device, network, onChange }: PassphraseProps): VNode {
  const { texts, go } = useInstaller();
  const words = texts.passphrase;
  const [passphrase, setPassphrase] = useState("");
  // Shown at first: this is typed at home, often from a label, and typing errors are the greater risk.
  const [isShown, setIsShown] = useState(true);
  const action = useAction();
  const scannedSsid = network.ssidHex === undefined ? undefined : fromHex(network.ssidHex);

  const join = async (): Promise<void> => {
    if (scannedSsid && !network.isOpen && !passphrase) throw new TwomesError("no-passphrase", "It is empty.");
    const credentials = toCredentials({ ssid: scannedSsid ?? network.name, passphrase });
    go({ at: "wifi", device, network, wasSent: true });
    try {
      go({ at: "waiting", device, expectation: await client.join(credentials) });
    } catch (error) {
      go({ at: "wifi", device, network });
      throw error;
    }
  };

  const problem = codeOf(action.error);
  const title = scannedSsid ? (network.isOpen ? words.openTitle : words.title) : words.hiddenTitle;
  return (
    <Screen
      title={title}
      step="wifi"
      picture={scannedSsid && !action.error ? "router" : undefined}
      onBack={action.isBusy ? undefined : () => onChange(undefined)}
    >
      <Form onSubmit={() => action.run(join)}>
        {scannedSsid ? (
          <p>
            {words.network} <bdi>{network.name}</bdi>
          </p>
        ) : (
          <Field
            label={words.name}
            hint={words.nameHint}
            value={network.name}
            onChange={(name) => onChange({ name })}
            isInvalid={problem === "bad-ssid" || problem === "network-not-found"}
          />
        )}
        {network.isOpen ? (
          <p>{words.openText}</p>
        ) : (
          <div>
            <Field
              label={words.label}
              hint={scannedSsid ? words.hint : words.hiddenHint}
              type={isShown ? "text" : "password"}
              value={passphrase}
              onChange={setPassphrase}
              isInvalid={problem?.endsWith("passphrase")}
            />
            <LinkButton icon="eye" onPress={() => setIsShown(!isShown)}>
              {isShown ? words.hide : words.show}
            </LinkButton>
          </div>
        )}
        <Failure error={action.error} />
        {problem === "wrong-passphrase" && passphrase !== passphrase.trim() && <p class="note">{words.straySpace}</p>}
        <Button look="primary" isBusy={action.isBusy}>
          {action.isBusy ? words.busy : words.join}
        </Button>
        <p class="hint" role="status">
          {action.isBusy ? words.patience : !network.isOpen && words.privacy}
        </p>
      </Form>
    </Screen>
  );
}

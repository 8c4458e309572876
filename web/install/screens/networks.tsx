import type { VNode } from "preact";
import type { ProvisioningClient } from "../../../client/provisioning/provisioning-client.js";
import type { ScannedNetwork } from "../../../client/provisioning/wifi-requests.js";
import { toHex } from "../../../protocol/bytes.js";
import { Busy, Button } from "../../common/controls.js";
import { Icon } from "../../common/icon.js";
import { useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import type { ChosenNetwork } from "../saved.js";
import { Failure, Screen } from "../screen.js";

const WEAK_BELOW_DBM = -78;

interface NetworksProps {
  client: ProvisioningClient;
  onChoose: (network: ChosenNetwork) => void;
  onBack: () => void;
}

export function Networks({ client, onChoose, onBack }: NetworksProps): VNode {
  const { texts } = useInstaller();
  const words = texts.networks;
  const { value: networks, error, isBusy, reload } = useLoad(() => client.scan(), [client]);

  const entry = ({ name, ssid, access, rssiDbm }: ScannedNetwork): VNode => {
    const remark = access === "passphrase" ? rssiDbm < WEAK_BELOW_DBM && words.weak : words[access];
    return (
      <li key={toHex(ssid)}>
        <button
          type="button"
          disabled={access === "enterprise"}
          onClick={() => onChoose({ name, ssidHex: toHex(ssid), isOpen: access === "open" })}
        >
          <Icon name="wifi" />
          <span>
            <bdi>{name}</bdi> {remark && <span class="hint">{remark}</span>}
          </span>
          {access !== "enterprise" && <Icon name="next" />}
        </button>
      </li>
    );
  };

  // The device takes one request at a time, so nothing can be chosen during a scan.
  return (
    <Screen title={words.title} step="wifi" onBack={onBack}>
      {isBusy ? (
        <Busy>{words.busy}</Busy>
      ) : (
        <>
          <Failure error={error} />
          {networks && <p role="status">{networks.length ? words.text : words.none}</p>}
          {networks && networks.length > 0 && <ul class="choices">{networks.map(entry)}</ul>}
          <h2>{words.missing}</h2>
          <p>{words.missingText}</p>
          <Button icon="refresh" onPress={reload}>
            {words.again}
          </Button>
          <Button icon="keyboard" onPress={() => onChoose({ name: "" })}>
            {words.type}
          </Button>
        </>
      )}
    </Screen>
  );
}

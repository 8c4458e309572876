import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Busy, Button, LinkButton } from "../../common/controls.js";
import { Icon } from "../../common/icon.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { codeOf, Failure, Screen, Steps } from "../screen.js";
import { useHeartbeat } from "../use-heartbeat.js";
import { placeForWifi } from "../wifi-route.js";

export function Waiting({ device, expectation }: PlaceAt<"waiting" | "failed">): VNode {
  const { texts, go } = useInstaller();
  const words = texts.waiting;
  // If it is the phone that has no internet, the device is not to blame, and the watch goes on.
  const [ownTrouble, setOwnTrouble] = useState<unknown>();
  const onSilence = (error: unknown): void =>
    codeOf(error) === "no-heartbeat" ? go({ at: "failed", device, expectation }) : setOwnTrouble(error);
  useHeartbeat(device, onSilence, ownTrouble);

  return (
    <Screen title={words.title} step="check" picture="welcome">
      <ul class="needs">
        {[words.linked, ...(expectation === "joined" ? [words.joined] : [])].map((achieved) => (
          <li key={achieved}>
            <Icon name="check" />
            {achieved}
          </li>
        ))}
        <li>
          <Busy>{words.busy}</Busy>
        </li>
      </ul>
      <p>{words.text}</p>
      <Failure error={ownTrouble} />
    </Screen>
  );
}

export function Failed({ device, expectation }: PlaceAt<"waiting" | "failed">): VNode {
  const { texts, go } = useInstaller();
  const words = texts.failed;
  useHeartbeat(device);
  // A device keeps its set-up open until it has reached the server, so this takes no button.
  const startOver = (): void => go(placeForWifi(device));
  return (
    <Screen title={words.title} step="check" picture="quiet">
      <p>{words.text[expectation]}</p>
      <Steps items={words.tips} />
      <Busy>{words.watching}</Busy>
      <Button look="primary" onPress={startOver}>
        {words.again}
      </Button>
      <LinkButton onPress={() => go({ at: "home" })}>{texts.toMyDevices}</LinkButton>
    </Screen>
  );
}

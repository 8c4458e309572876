import type { VNode } from "preact";
import { beginAttempt, linkDevice } from "../../../client/install-steps.js";
import { Button } from "../../common/controls.js";
import { useAction } from "../../common/use-work.js";
import { Help } from "../help.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { codeOf, Failure, Screen } from "../screen.js";
import { placeForWifi } from "../wifi-route.js";
import { DeviceCard } from "./device-card.js";
import { ManualButton } from "./manual.js";

/** Makes the device listen, by plugging it in or by holding its button, and then links it. */
export function Power({ device }: PlaceAt<"power">): VNode {
  const { api, texts, go } = useInstaller();
  const { sticker, type, needsButton } = device;
  const words = needsButton ? texts.button : texts.power;
  const action = useAction();
  const backToSticker = (): void =>
    go(sticker.transport ? { at: "sticker" } : { at: "typing", name: sticker.name, code: sticker.pop });

  const link = async (): Promise<void> => {
    // What a typed sticker does not tell, the lab told the server.
    const { transport = "ble", security } = await linkDevice(api, sticker);
    const attempt = await beginAttempt(api, sticker.name);
    go(placeForWifi({ ...device, attempt, sticker: { transport, security, ...sticker } }));
  };

  const problem = codeOf(action.error);
  if (problem === "device-taken" || problem === "unknown-device") {
    const refusal = problem === "device-taken" ? texts.taken : texts.wrongCode;
    return (
      <Screen title={refusal.title} step="power" picture="quiet" onBack={backToSticker}>
        <p>{refusal.text(sticker.name)}</p>
        {problem === "device-taken" && (
          <p class="note">
            <Help />
          </p>
        )}
        <Button look="primary" onPress={backToSticker}>
          {refusal.next}
        </Button>
      </Screen>
    );
  }
  return (
    <Screen title={words.title} step="power" picture={needsButton ? "button" : "power"} onBack={backToSticker}>
      <p>{words.text}</p>
      <DeviceCard name={sticker.name} type={type}>
        <ManualButton type={type} />
      </DeviceCard>
      <Failure error={action.error} />
      <Button look="primary" isBusy={action.isBusy} onPress={() => action.run(link)}>
        {words.next}
      </Button>
    </Screen>
  );
}

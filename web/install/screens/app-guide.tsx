import type { VNode } from "preact";
import type { Transport } from "../../../protocol/identity.js";
import { Busy, Button } from "../../common/controls.js";
import { type PhoneKind, phoneKind } from "../browser.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { OutsideLink, Screen, Steps } from "../screen.js";
import { NAME_PREFIX } from "../typed-sticker.js";
import { useHeartbeat } from "../use-heartbeat.js";

const STORES: readonly { kind: PhoneKind; name: string }[] = [
  { kind: "apple", name: "App Store" },
  { kind: "android", name: "Google Play" },
];
const APPS: Record<Transport, Record<PhoneKind | "name", string>> = {
  ble: {
    name: "ESP BLE Provisioning",
    apple: "https://apps.apple.com/app/id1473590141",
    android: "https://play.google.com/store/apps/details?id=com.espressif.provble",
  },
  softap: {
    name: "ESP SoftAP Provisioning",
    apple: "https://apps.apple.com/app/id1474040630",
    android: "https://play.google.com/store/apps/details?id=com.espressif.provsoftap",
  },
};

/** For a device that has no page of its own. Espressif's app takes the same sticker. */
export function AppGuide({ device }: PlaceAt<"app">): VNode {
  const { texts, go } = useInstaller();
  const words = texts.app;
  const { name, pop, transport } = device.sticker;
  const app = APPS[transport];
  const phone = phoneKind();
  // A device that is changing networks may still be reporting over the old one.
  useHeartbeat(device.needsButton ? undefined : device);

  const install = (
    <>
      <p>{words.install(app.name)}</p>
      {STORES.filter(({ kind }) => !phone || kind === phone).map((store) => (
        <OutsideLink key={store.kind} url={app[store.kind]}>
          {words.openStore(store.name)}
        </OutsideLink>
      ))}
    </>
  );
  const scan = transport === "softap" ? `${words.scan} ${words.joinDevice(name)}` : words.scan;

  return (
    <Screen title={words.title} step="wifi" onBack={() => go({ at: "power", device })}>
      <p>{words.text}</p>
      <Steps items={[install, scan, words.chooseNetwork, words.comeBack]} />
      {!device.needsButton && <Busy>{words.watching}</Busy>}
      <Button look="primary" onPress={() => go({ at: "waiting", device, expectation: "app" })}>
        {words.finished}
      </Button>
      <details>
        <summary>{words.asksMore}</summary>
        <dl class="answers">
          {[
            ["Prefix", NAME_PREFIX],
            ["Device", name],
            ["Proof of possession, PIN, password", pop],
          ].map(([question, answer]) => (
            <div key={question}>
              <dt lang="en">{question}</dt>
              <dd>{answer}</dd>
            </div>
          ))}
        </dl>
      </details>
    </Screen>
  );
}

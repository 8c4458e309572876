import type { VNode } from "preact";
import { SET_UP_PAGE_URL } from "../../../protocol/provisioning/set-up-page.js";
import { Busy, Button, LinkButton } from "../../common/controls.js";
import { CopyLink } from "../../common/copy-link.js";
import { wouldChromeHelp } from "../browser.js";
import { useInstaller } from "../installer.js";
import { linkWithSession } from "../link-key.js";
import type { PlaceAt } from "../saved.js";
import { OutsideLink, Screen, Steps } from "../screen.js";
import { useHeartbeat } from "../use-heartbeat.js";

/** Leads a phone to the device's own network and page, and back. Nothing on this screen needs the internet. */
export function DevicePageGuide({ device }: PlaceAt<"device-page">): VNode {
  const { api, texts, language, go } = useInstaller();
  const words = texts.devicePage;
  const { name, pop, transport } = device.sticker;
  // A device that is changing networks may still be reporting over the old one.
  useHeartbeat(device.needsButton ? undefined : device);

  const copy = (
    <>
      <p>{words.copy}</p>
      <CopyLink url={pop} words={words.password} />
    </>
  );
  const join = (
    <>
      <p>
        {words.join[0]} <bdi class="unbroken">{name}</bdi>
        {words.join[1]}
      </p>
      <p class="hint">{words.orScan}</p>
    </>
  );

  return (
    <Screen title={words.title} step="wifi" onBack={() => go({ at: "power", device })}>
      <p>{words.text}</p>
      <Steps items={[copy, join, words.chooseNetwork, words.comeBack]} />
      {!device.needsButton && <Busy>{texts.app.watching}</Busy>}
      <Button look="primary" onPress={() => go({ at: "waiting", device, expectation: "page" })}>
        {words.finished}
      </Button>
      <details>
        <summary>{words.noPage}</summary>
        <div class="stack">
          <p>{words.noPageText}</p>
          <OutsideLink url={`${SET_UP_PAGE_URL}?${language}`}>{words.openPage}</OutsideLink>
        </div>
      </details>
      <details>
        <summary>{words.noNetwork}</summary>
        <div class="stack">
          <p>{words.noNetworkText}</p>
          <LinkButton onPress={() => go({ at: "app", device })}>{words.useApp}</LinkButton>
        </div>
      </details>
      {transport === "ble" && wouldChromeHelp() && (
        <details>
          <summary>{words.rather}</summary>
          <div class="stack">
            <p>{words.useChrome}</p>
            <CopyLink url={linkWithSession(api.sessionToken)} words={texts.copyLink} />
          </div>
        </details>
      )}
    </Screen>
  );
}

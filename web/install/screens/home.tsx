import type { VNode } from "preact";
import type { HomeDevice } from "../../../protocol/api/resident.js";
import type { IsoTime } from "../../../protocol/api/v1.js";
import { Busy, Button, LinkButton } from "../../common/controls.js";
import { CopyLink } from "../../common/copy-link.js";
import { Icon } from "../../common/icon.js";
import { timeAgo } from "../../common/time-ago.js";
import { useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import { linkWithSession } from "../link-key.js";
import { Failure, Screen } from "../screen.js";
import { sensorStateOf } from "../sensor-state.js";
import { SetLeft, useSet } from "./set-left.js";

const REFRESH_MS = 60_000;
/** A device that reports, but reads no meter, is not shown as working. */
const STAGE_BY_READING = { read: "reporting", awaited: "activated", silent: "overdue" } as const;

export function HomeScreen(): VNode {
  const { api, texts, nameOf, go } = useInstaller();
  const words = texts.home;
  const set = useSet();
  const { value: home, error, isBusy, reload } = useLoad(() => api.home(), [api], REFRESH_MS);
  return (
    <Screen title={words.title}>
      {isBusy && !home && <Busy>{texts.loading}</Busy>}
      <Failure error={error} />
      {Boolean(error) && <Button onPress={reload}>{texts.tryAgain}</Button>}
      {home?.devices.length === 0 && <p>{words.none}</p>}
      {home && home.devices.length > 0 && (
        <ul class="choices">
          {home.devices.map((device) => (
            <li key={device.name}>
              <button type="button" onClick={() => go({ at: "device", name: device.name })}>
                <span>
                  <b>{nameOf(device.device_type)}</b> <span class="hint">{device.name}</span>{" "}
                  <DeviceState device={device} serverTime={home.server_time} />
                </span>
                <Icon name="next" />
              </button>
            </li>
          ))}
        </ul>
      )}
      <SetLeft set={set} />
      <Button look="primary" icon="plus" onPress={() => go({ at: "sticker" })}>
        {words.add}
      </Button>
      <LinkButton onPress={() => go({ at: "other-browser" })}>{texts.otherBrowser.title}</LinkButton>
      {home && <p class="hint">{words.pseudonym(home.pseudonym)}</p>}
    </Screen>
  );
}

export function DeviceState({ device, serverTime }: { device: HomeDevice; serverTime: IsoTime }): VNode {
  const { texts, language } = useInstaller();
  const { last_heard_on: heardOn } = device;
  const reading = sensorStateOf(device)?.is ?? "read";
  const stage = device.stage === "reporting" ? STAGE_BY_READING[reading] : device.stage;
  return (
    <span class="state">
      <span class={`badge ${stage}`}>{texts.stages[stage]}</span>{" "}
      <span class="hint">{heardOn ? texts.lastHeard(timeAgo(heardOn, serverTime, language)) : texts.neverHeard}</span>
    </span>
  );
}

export function OtherBrowser(): VNode {
  const { api, texts, go } = useInstaller();
  return (
    <Screen title={texts.otherBrowser.title} onBack={() => go({ at: "home" })}>
      <p>{texts.otherBrowser.text}</p>
      <CopyLink url={linkWithSession(api.sessionToken)} words={texts.copyLink} />
      <p class="note">{texts.otherBrowser.warning}</p>
    </Screen>
  );
}

import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Busy, Button } from "../../common/controls.js";
import { useAction, useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import { codeOf, Failure, Screen, Steps } from "../screen.js";
import { sensorStateOf } from "../sensor-state.js";
import { DeviceCard } from "./device-card.js";
import { DeviceState } from "./home.js";
import { ManualButton } from "./manual.js";

export function OwnDevice({ name }: { name: string }): VNode {
  const { api, texts, go } = useInstaller();
  const words = texts.device;
  const { value: home, error, isBusy } = useLoad(() => api.home(), [api]);
  const device = home?.devices.find((candidate) => candidate.name === name);
  const sensor = device?.stage === "reporting" ? sensorStateOf(device) : undefined;
  useEffect(() => {
    if (home && !device) go({ at: "home" });
  }, [home]);

  return (
    <Screen title={words.title} onBack={() => go({ at: "home" })}>
      {isBusy && <Busy>{texts.loading}</Busy>}
      <Failure error={error} />
      {home && device && (
        <>
          <DeviceCard name={name} type={device.device_type}>
            <DeviceState device={device} serverTime={home.server_time} />
          </DeviceCard>
          {device.stage === "overdue" && <p class="note">{words.overdueAdvice}</p>}
          {sensor?.is === "read" && <p>{texts.sensors[sensor.name].read(sensor.hasGas)}</p>}
          {sensor && sensor.is !== "read" && (
            <>
              <h2>{texts.sensors[sensor.name].notRead}</h2>
              <Steps items={texts.sensors[sensor.name].tips} />
            </>
          )}
          {/* The sticker's code is a lasting secret, so this page does not keep it, and reads it again. */}
          <Button look="primary" icon="wifi" onPress={() => go({ at: "sticker" })}>
            {device.stage === "linked" ? words.finish : words.changeWifi}
          </Button>
          <p class="hint">{device.stage === "linked" ? words.finishHint : words.changeWifiHint}</p>
          <ManualButton type={device.device_type} />
          <Button look="danger" onPress={() => go({ at: "stop", name })}>
            {words.stop}
          </Button>
        </>
      )}
    </Screen>
  );
}

export function Stop({ name }: { name: string }): VNode {
  const { api, texts, go } = useInstaller();
  const words = texts.stop;
  const action = useAction();
  const keep = (): void => go({ at: "device", name });
  const stop = async (): Promise<void> => {
    await api.unlinkDevice(name).catch((error) => {
      // An earlier press worked, and only its answer was lost.
      if (codeOf(error) !== "not-found") throw error;
    });
    go({ at: "stopped", name });
  };
  return (
    <Screen title={words.title} onBack={keep}>
      <p>{words.text(name)}</p>
      <Failure error={action.error} />
      <Button look="primary" onPress={keep}>
        {words.no}
      </Button>
      <Button look="danger" isBusy={action.isBusy} onPress={() => action.run(stop)}>
        {words.yes}
      </Button>
    </Screen>
  );
}

export function Stopped({ name }: { name: string }): VNode {
  const { texts, go } = useInstaller();
  return (
    <Screen title={texts.stopped.title} picture="button">
      <p>{texts.stopped.text(name)}</p>
      <Button look="primary" onPress={() => go({ at: "home" })}>
        {texts.toMyDevices}
      </Button>
    </Screen>
  );
}

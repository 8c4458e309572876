import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Busy, Button, LinkButton } from "../../common/controls.js";
import { useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { Failure, Screen, Steps } from "../screen.js";
import { type SensorState, sensorStateOf } from "../sensor-state.js";
import { ManualButton } from "./manual.js";
import { hasMoreToConnect, SetLeft, useSet } from "./set-left.js";

const POLL_MS = 2000;
/** A device gives its sensor a minute, and then uploads. */
const PATIENCE_MS = 90_000;

/** The device has sent a heartbeat. One that reads a meter is done only once a value has come too. */
export function Done({ displayName, name }: PlaceAt<"done">): VNode {
  const { api, texts, nameOf, go } = useInstaller();
  const { value: home, error, isBusy, reload } = useLoad(() => api.home(), [api]);
  const device = home?.devices.find((candidate) => candidate.name === name);
  const sensor = device && sensorStateOf(device);
  const isSettled = home !== undefined && (!sensor || sensor.is === "read");
  const [isLate, setIsLate] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setIsLate(true), PATIENCE_MS);
    return () => clearTimeout(timer);
  }, []);
  useEffect(() => {
    if (isSettled || isBusy) return;
    const timer = setInterval(() => document.hidden || reload(), POLL_MS);
    return () => clearInterval(timer);
  }, [isSettled, isBusy]);

  if (isSettled) return <Finished displayName={device ? nameOf(device.device_type) : displayName} sensor={sensor} />;
  const toMyDevices = <LinkButton onPress={() => go({ at: "home" })}>{texts.toMyDevices}</LinkButton>;
  if (device && sensor && (isLate || sensor.is === "silent")) {
    const words = texts.sensors[sensor.name];
    return (
      <Screen title={words.notRead} step="check" picture="quiet">
        <p>{texts.reading.onlineButUnread}</p>
        <Steps items={words.tips} />
        <Busy>{texts.reading.watching}</Busy>
        <ManualButton type={device.device_type} />
        {toMyDevices}
      </Screen>
    );
  }
  return (
    <Screen title={texts.reading.title} step="check" picture="welcome">
      {sensor && <p>{texts.reading.text}</p>}
      <Busy>{sensor ? texts.sensors[sensor.name].busy : texts.loading}</Busy>
      <Failure error={error} />
      {toMyDevices}
    </Screen>
  );
}

function Finished({ displayName, sensor }: { displayName: string; sensor: SensorState | undefined }): VNode {
  const { texts, go } = useInstaller();
  const words = texts.done;
  const set = useSet();
  const hasMore = hasMoreToConnect(set);
  return (
    <Screen title={words.title} picture="done">
      <p>
        <b>{displayName}</b> {words.works} {sensor && texts.sensors[sensor.name].read(sensor.hasGas)}
      </p>
      <p>
        {words.text} {!set.length && words.ifLast}
      </p>
      <SetLeft set={set} />
      <Button look={hasMore ? "primary" : undefined} icon="plus" onPress={() => go({ at: "sticker" })}>
        {words.another}
      </Button>
      <Button look={hasMore ? undefined : "primary"} onPress={() => go({ at: "home" })}>
        {texts.toMyDevices}
      </Button>
    </Screen>
  );
}

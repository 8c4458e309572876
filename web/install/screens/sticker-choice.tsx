import type { TargetedEvent, VNode } from "preact";
import { useRef } from "preact/hooks";
import { Button, LinkButton } from "../../common/controls.js";
import { useAction } from "../../common/use-work.js";
import { placeForSticker } from "../find-device.js";
import { useInstaller } from "../installer.js";
import { StickerReader } from "../qr/sticker-reader.js";
import { Failure, Screen } from "../screen.js";
import { NAME_PREFIX } from "../typed-sticker.js";

export function StickerChoice(): VNode {
  const { texts, go } = useInstaller();
  return (
    <Screen title={texts.sticker.title} step="sticker" picture="sticker" onBack={() => go({ at: "home" })}>
      <p>{texts.sticker.text}</p>
      {"mediaDevices" in navigator && (
        <Button look="primary" icon="camera" onPress={() => go({ at: "camera" })}>
          {texts.sticker.scan}
        </Button>
      )}
      <WaysWithoutCamera />
      {/* A returning resident with a new invitation lands here too: asking the server first would use it up. */}
      <LinkButton onPress={() => go({ at: "home" })}>{texts.toMyDevices}</LinkButton>
    </Screen>
  );
}

export function WaysWithoutCamera(): VNode {
  const { api, texts, go } = useInstaller();
  const picker = useRef<HTMLInputElement>(null);
  const action = useAction();

  const readPhoto = ({ currentTarget: input }: TargetedEvent<HTMLInputElement>): void => {
    const file = input.files?.[0];
    if (!file) return;
    action.run(async () => {
      const reader = new StickerReader();
      try {
        go(await placeForSticker(api, await reader.readPhoto(file)));
      } finally {
        reader.close();
        // Or choosing the same file again would do nothing.
        input.value = "";
      }
    });
  };

  return (
    <>
      <Failure error={action.error} />
      <input ref={picker} type="file" accept="image/*" hidden onChange={readPhoto} />
      <Button icon="photo" isBusy={action.isBusy} onPress={() => picker.current?.click()}>
        {action.isBusy ? texts.sticker.readingPhoto : texts.sticker.photo}
      </Button>
      <Button icon="keyboard" onPress={() => go({ at: "typing", name: NAME_PREFIX, code: "" })}>
        {texts.sticker.type}
      </Button>
    </>
  );
}

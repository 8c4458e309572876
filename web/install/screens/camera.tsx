import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Button } from "../../common/controls.js";
import { placeForSticker } from "../find-device.js";
import { useInstaller } from "../installer.js";
import { scanWithCamera } from "../qr/camera-scan.js";
import { Failure, Screen } from "../screen.js";
import { WaysWithoutCamera } from "./sticker-choice.js";

export function Camera(): VNode {
  const { texts, go } = useInstaller();
  const [failure, setFailure] = useState<unknown>();
  return (
    <Screen title={texts.camera.title} step="sticker" onBack={() => go({ at: "sticker" })}>
      {failure ? (
        <>
          <Failure error={failure} />
          <Button look="primary" icon="camera" onPress={() => setFailure(undefined)}>
            {texts.tryAgain}
          </Button>
        </>
      ) : (
        <Viewfinder onFailure={setFailure} />
      )}
      <WaysWithoutCamera />
    </Screen>
  );
}

function Viewfinder({ onFailure }: { onFailure: (error: unknown) => void }): VNode {
  const { api, texts, go } = useInstaller();
  const video = useRef<HTMLVideoElement>(null);
  const [wrongCode, setWrongCode] = useState<unknown>();

  useEffect(() => {
    const leaving = new AbortController();
    const scan = async (element: HTMLVideoElement): Promise<void> => {
      const sticker = await scanWithCamera(element, leaving.signal, setWrongCode);
      const next = sticker && (await placeForSticker(api, sticker));
      if (next && !leaving.signal.aborted) go(next);
    };
    if (video.current) scan(video.current).catch(onFailure);
    return () => leaving.abort();
  }, []);

  return (
    <>
      <p>{texts.camera.text}</p>
      <div class="viewfinder">
        <video ref={video} autoplay muted playsInline aria-label={texts.camera.view} />
      </div>
      <Failure error={wrongCode} />
    </>
  );
}

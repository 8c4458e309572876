import { REAL_TIME } from "../../../client/provisioning/timing.js";
import { TwomesError } from "../../../protocol/errors.js";
import type { Sticker } from "../../../protocol/sticker.js";
import { StickerReader } from "./sticker-reader.js";

const FRAME_PAUSE_MS = 120;
/** Enough pixels to read a sticker from a distance at which a phone can still focus. */
const CAMERA: MediaTrackConstraints = { facingMode: "environment", width: { ideal: 1920 }, height: { ideal: 1080 } };

/** Shows the camera in `video` until it sees a sticker or `signal` aborts. A wrong code is reported, and it looks on. */
export async function scanWithCamera(
  video: HTMLVideoElement,
  signal: AbortSignal,
  onWrongCode: (error: unknown) => void,
): Promise<Sticker | undefined> {
  const reader = new StickerReader();
  let stream: MediaStream | undefined;
  try {
    stream = await navigator.mediaDevices.getUserMedia({ video: CAMERA }).catch((cause) => {
      throw new TwomesError("no-camera", "The camera is absent, busy or not allowed.", { cause });
    });
    video.srcObject = stream;
    while (!signal.aborted) {
      const sticker = await reader.readFrame(video).catch((error) => {
        if (error instanceof TwomesError && error.code !== "no-decoder") return void onWrongCode(error);
        throw error;
      });
      if (sticker && !signal.aborted) return sticker;
      await REAL_TIME.sleep(FRAME_PAUSE_MS);
    }
    return undefined;
  } finally {
    reader.close();
    for (const track of stream?.getTracks() ?? []) track.stop();
  }
}

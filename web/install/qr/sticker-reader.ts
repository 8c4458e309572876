import { TwomesError } from "../../../protocol/errors.js";
import { parseSticker, type Sticker } from "../../../protocol/sticker.js";
import type { DecodeRequest } from "./worker.js";

/** Safari draws nothing on a larger canvas. */
const MAX_PIXELS = 16_000_000;

/** Finds a device's sticker in a picture, which never leaves the browser. Making one starts the decoder's download. */
export class StickerReader {
  readonly #worker = new Worker("assets/qr-worker.js", { type: "module" });
  readonly #canvas = document.createElement("canvas");
  readonly #broken = new Promise<null>((resolve) => this.#worker.addEventListener("error", () => resolve(null)));

  async readPhoto(file: Blob): Promise<Sticker> {
    const photo = await createImageBitmap(file).catch((cause) => {
      throw new TwomesError("not-a-photo", "The file is not a picture.", { cause });
    });
    const image = this.#pixelsOf(photo, photo.width, photo.height);
    photo.close();
    const sticker = await this.#read({ image, isThorough: true });
    if (!sticker) throw new TwomesError("no-qr-code", "The picture has no legible QR code.");
    return sticker;
  }

  async readFrame(video: HTMLVideoElement): Promise<Sticker | undefined> {
    if (!video.videoWidth) return undefined;
    return this.#read({ image: this.#pixelsOf(video, video.videoWidth, video.videoHeight), isThorough: false });
  }

  close(): void {
    this.#worker.terminate();
  }

  #pixelsOf(source: CanvasImageSource, fullWidth: number, fullHeight: number): ImageData {
    const scale = Math.min(1, Math.sqrt(MAX_PIXELS / (fullWidth * fullHeight)));
    const width = Math.floor(fullWidth * scale);
    const height = Math.floor(fullHeight * scale);
    const context = Object.assign(this.#canvas, { width, height }).getContext("2d", { willReadFrequently: true });
    if (!context) throw new TwomesError("no-decoder", "The browser has no memory for the picture.");
    // A transparent background would read as black.
    context.fillStyle = "#fff";
    context.fillRect(0, 0, width, height);
    context.drawImage(source, 0, 0, width, height);
    return context.getImageData(0, 0, width, height);
  }

  async #read(request: DecodeRequest): Promise<Sticker | undefined> {
    const answer = new Promise<string[] | null>((resolve) => {
      this.#worker.onmessage = ({ data }) => resolve(data);
    });
    this.#worker.postMessage(request, [request.image.data.buffer]);
    const texts = await Promise.race([answer, this.#broken]);
    if (!texts) throw new TwomesError("no-decoder", "The QR decoder did not load.");
    return texts.length ? onlySticker(texts) : undefined;
  }
}

/** Other codes in view, such as the router's, do no harm. Two stickers do: either could be meant. */
function onlySticker(texts: readonly string[]): Sticker {
  const stickers = [...new Set(texts)].flatMap((text) => {
    try {
      return parseSticker(text);
    } catch {
      return [];
    }
  });
  const [sticker, another] = stickers;
  if (!sticker) throw new TwomesError("bad-sticker", "The QR code is not a device's sticker.");
  if (another) throw new TwomesError("several-stickers", "The picture has more than one sticker.");
  return sticker;
}

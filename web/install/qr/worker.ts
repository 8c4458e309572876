// Decodes off the main thread, since a large photo takes a phone a second or more.
import { prepareZXingModule, type ReaderOptions, readBarcodes } from "zxing-wasm/reader";
import wasmPath from "zxing-wasm/reader/zxing_reader.wasm";

export interface DecodeRequest {
  readonly image: ImageData;
  /** For a photo, which gets only one chance. A camera soon gives another frame. */
  readonly isThorough: boolean;
}

const QUICK: ReaderOptions = { formats: ["QRCode"], tryInvert: false };
const THOROUGH: ReaderOptions[] = [
  { ...QUICK, downscaleFactor: 2 },
  { ...QUICK, binarizer: "GlobalHistogram", tryDenoise: true },
];

// Left alone, the library fetches its code from a third party.
prepareZXingModule({ overrides: { locateFile: () => new URL(wasmPath, location.href).href } });

async function decode({ image, isThorough }: DecodeRequest): Promise<string[]> {
  for (const options of isThorough ? THOROUGH : [QUICK]) {
    const texts = (await readBarcodes(image, options)).map(({ text }) => text);
    if (texts.length) return texts;
  }
  return [];
}

/** Answers with the texts found, or with null if the decoder could not run. */
addEventListener("message", async ({ data }: MessageEvent<DecodeRequest>) => {
  postMessage(await decode(data).catch(() => null));
});

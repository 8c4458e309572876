import type { ApiClient } from "../../client/api/api-client.js";
import { describeDevice } from "../../client/install-steps.js";
import type { Place, StickerReading } from "./saved.js";

/** The screen that follows a sticker, however it was read. */
export async function placeForSticker(api: ApiClient, sticker: StickerReading): Promise<Place> {
  const type = await describeDevice(api, sticker.name);
  const stage = (await api.home()).devices.find(({ name }) => name === sticker.name)?.stage;
  return { at: "power", device: { sticker, type, needsButton: stage !== undefined && stage !== "linked" } };
}

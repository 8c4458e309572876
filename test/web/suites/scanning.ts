import { writeFileSync } from "node:fs";
import type { Browser } from "playwright-core";
import { expect, it } from "vitest";
import { checkScreen, newPage, press, seeProblem, seeTitle } from "../support/chromium.js";
import { photograph } from "../support/photo.js";
import { choosePhoto, start } from "../support/resident.js";
import { startStudy, stickerPng } from "../support/study.js";

const TWELVE_MEGAPIXELS = { width: 4032, height: 3024, stickerWidth: 560, tiltDegrees: 33, blurPixels: 1 };
const VIDEO_FRAME = { width: 1280, height: 720, stickerWidth: 480, tiltDegrees: -12, blurPixels: 0.6 };
const ROUTER_CODE = "WIFI:T:WPA;S:De Linde 12;P:not for us;;";

/** `film` is the file that Chromium's fake camera shows. One JPEG is a film of one frame. */
export function scanningSuite(browser: () => Browser, film: string) {
  async function setUp(options = {}) {
    const study = await startStudy();
    const identity = await study.register();
    const page = await newPage(browser(), options);
    await start(page, study.invitation.invitation_url);
    return { ...study, identity, page, sticker: await stickerPng(identity) };
  }

  it("finds a small, tilted sticker in a 12-megapixel photo, beside another QR code", async () => {
    const { page, identity, sticker } = await setUp();
    const photo = await photograph(page, [sticker, await stickerPng(identity, ROUTER_CODE)], TWELVE_MEGAPIXELS);
    await choosePhoto(page, photo, "image/jpeg");
    await page.getByText(identity.name).waitFor();
  });

  it("says what is wrong with each picture that will not do, and with a camera that is not allowed", async () => {
    const { page, identity, sticker } = await setUp();
    const otherSticker = await stickerPng({ ...identity, name: "TWOMES-8E23A6" });
    for (const [picture, problem] of [
      [Buffer.from("%PDF-1.7"), "cannot open this file as a photo"],
      [await photograph(page, [], VIDEO_FRAME), "cannot read the sticker"],
      [await stickerPng(identity, ROUTER_CODE), "another kind of code"],
      [await photograph(page, [sticker, otherSticker], { ...VIDEO_FRAME, width: 1920 }), "more than one sticker"],
      [otherSticker, "We do not know this device"],
    ]) {
      await choosePhoto(page, picture);
      await seeProblem(page, problem);
    }
    await page.context().grantPermissions([]);
    await press(page, "Scan with the camera");
    await seeProblem(page, "The camera does not start");
    await checkScreen(page, "no-camera");
  });

  it("reads the sticker from the camera, and switches the camera off each time", async () => {
    const { page, identity, sticker } = await setUp({ permissions: ["camera"] });
    const watchTracks = () => {
      const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
      window.tracks = [];
      navigator.mediaDevices.getUserMedia = async (wishes) => {
        const stream = await getUserMedia(wishes);
        window.tracks.push(...stream.getTracks());
        return stream;
      };
    };
    const trackStates = () => page.evaluate("tracks.map((track) => track.readyState)");
    await page.evaluate(watchTracks);

    writeFileSync(film, await photograph(page, [await stickerPng(identity, ROUTER_CODE)], VIDEO_FRAME));
    await press(page, "Scan with the camera");
    await seeProblem(page, "another kind of code");
    await checkScreen(page, "camera");
    await press(page, "Back");
    await expect.poll(trackStates, { timeout: 60_000 }).toEqual(["ended"]);

    writeFileSync(film, await photograph(page, [sticker], VIDEO_FRAME));
    await press(page, "Scan with the camera");
    await seeTitle(page, "Plug in the device");
    expect(await trackStates()).toEqual(["ended", "ended"]);
  });
}

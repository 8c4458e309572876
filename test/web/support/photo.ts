import type { Page } from "playwright-core";

export interface Shot {
  width: number;
  height: number;
  /** How many pixels wide each sticker comes out. */
  stickerWidth: number;
  tiltDegrees: number;
  blurPixels: number;
}

/** A JPEG of stickers on a cluttered table: tilted, sheared, blurred, grainy and half in shadow. */
export async function photograph(page: Page, stickers: Buffer[], shot: Shot) {
  const pictures = stickers.map((png) => png.toString("base64"));
  const dataUrl = await page.evaluate(
    async ({ pictures, width, height, stickerWidth, tiltDegrees, blurPixels }) => {
      let seed = 1;
      const random = () => {
        seed = (seed * 48271) % 2147483647;
        return seed / 2147483647;
      };
      const canvas = Object.assign(document.createElement("canvas"), { width, height });
      const pen = canvas.getContext("2d");
      const cover = (style) => {
        pen.fillStyle = style;
        pen.fillRect(0, 0, width, height);
      };
      cover("#8a7358");
      for (let count = 0; count < 400; count++) {
        pen.fillStyle = `hsl(${random() * 360} 20% ${random() * 100}%)`;
        pen.fillRect(random() * width, random() * height, (random() * width) / 12, (random() * height) / 12);
      }
      for (const [index, picture] of pictures.entries()) {
        const sticker = await createImageBitmap(new Blob([Uint8Array.from(atob(picture), (c) => c.charCodeAt(0))]));
        const stickerHeight = (stickerWidth * sticker.height) / sticker.width;
        pen.save();
        pen.translate(width * (0.55 - 0.3 * index), height * 0.5);
        pen.rotate((tiltDegrees * Math.PI) / 180);
        pen.transform(1, 0, 0.12, 0.85, 0, 0);
        // Or the blur is worked out for the whole photo.
        pen.beginPath();
        pen.rect(-stickerWidth, -stickerHeight, 2 * stickerWidth, 2 * stickerHeight);
        pen.clip();
        pen.filter = `blur(${blurPixels}px) contrast(0.7)`;
        pen.imageSmoothingQuality = "high";
        pen.drawImage(sticker, -stickerWidth / 2, -stickerHeight / 2, stickerWidth, stickerHeight);
        pen.restore();
      }
      const shadow = pen.createLinearGradient(width * 0.4, 0, width * 0.6, 0);
      shadow.addColorStop(0, "#0000");
      shadow.addColorStop(1, "#0006");
      cover(shadow);
      const grain = new OffscreenCanvas(128, 128);
      const specks = new ImageData(128, 128);
      specks.data.set(specks.data.map((_, index) => (index % 4 === 3 ? 24 : random() * 256)));
      grain.getContext("2d").putImageData(specks, 0, 0);
      cover(pen.createPattern(grain, "repeat"));
      return canvas.toDataURL("image/jpeg", 0.8);
    },
    { pictures, ...shot },
  );
  return Buffer.from(dataUrl.slice(dataUrl.indexOf(",") + 1), "base64");
}

import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { initWasm, Resvg } from "@resvg/resvg-wasm";
import { type Drawing, type Mark, MM_PER_INCH } from "./drawing.js";
import { textOutline } from "./fonts.js";

const PNG_DOTS_PER_INCH = 600;

// Text becomes outlines: the file then needs no font, and holds none of the user's text as markup.
function svgOf(mark: Mark): string {
  switch (mark.kind) {
    case "text":
      return `<path d="${textOutline(mark.text, mark)}"/>`;
    case "path":
      return `<path d="${mark.data}"${mark.strokeMm ? ` fill="none" stroke="#000" stroke-width="${mark.strokeMm}"` : ""}/>`;
    case "group":
      return `<g transform="translate(${mark.xMm} ${mark.yMm}) scale(${mark.scale})">${mark.marks.map(svgOf).join("")}</g>`;
  }
}

export function toSvg({ widthMm, heightMm, marks }: Drawing): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${widthMm}mm" height="${heightMm}mm" viewBox="0 0 ${widthMm} ${heightMm}">`,
    `<rect width="${widthMm}" height="${heightMm}" fill="#fff"/>`,
    ...marks.map(svgOf),
    "</svg>\n",
  ].join("\n");
}

let rendererReady: Promise<void> | undefined;

export async function toPng(drawing: Drawing): Promise<Uint8Array> {
  rendererReady ??= initWasm(readFile(createRequire(import.meta.url).resolve("@resvg/resvg-wasm/index_bg.wasm")));
  await rendererReady;
  const value = Math.round((drawing.widthMm / MM_PER_INCH) * PNG_DOTS_PER_INCH);
  const renderer = new Resvg(toSvg(drawing), { fitTo: { mode: "width", value }, background: "#fff" });
  const image = renderer.render();
  try {
    return image.asPng();
  } finally {
    image.free();
    renderer.free();
  }
}

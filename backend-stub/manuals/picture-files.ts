import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import type { ManualSource } from "../../protocol/api/manuals.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { PICTURE_URL, partsOf } from "./markdown.js";

/** By the first bytes, read as Latin-1: a file's name may lie. */
const MEDIA_TYPES: readonly [RegExp, string][] = [
  [/^\x89PNG/, "png"],
  [/^\xff\xd8\xff/, "jpeg"],
  [/^GIF8/, "gif"],
  [/^RIFF.{4}WEBP/s, "webp"],
  [/<svg[\s>]/, "svg+xml"],
];
const SNIFFED_BYTES = 4096;

/** Reads the pictures that a manual shows. Their paths start at `folder`. */
export async function withPictures(markdown: string, folder: string): Promise<ManualSource> {
  const addresses = [...new Set(partsOf(markdown).pictures)].filter((address) => !PICTURE_URL.test(address));
  const pictures: [string, string][] = [];
  for (const address of addresses) pictures.push([address, await readPicture(address, folder)]);
  return { markdown, pictures: Object.fromEntries(pictures) };
}

async function readPicture(address: string, folder: string): Promise<string> {
  const path = decodePath(address).replaceAll("\\", "/");
  const refuse = (why: string): TwomesError => new TwomesError("bad-picture", `The picture "${path}" ${why}`);
  if (/^(https?:)?\/\//i.test(address)) {
    throw refuse("is on another site, which the installer never calls. Save it beside the manual, and name that file.");
  }
  const bytes = await readFile(resolve(folder, path)).catch((error) => {
    throw refuse(`cannot be read (${messageOf(error)}). Give its path from the manual's folder.`);
  });
  const start = bytes.toString("latin1", 0, SNIFFED_BYTES);
  const type = MEDIA_TYPES.find(([signature]) => signature.test(start))?.[1];
  if (!type) throw refuse("is not PNG, JPEG, GIF, WebP or SVG. Save it as one of those.");
  return `data:image/${type};base64,${bytes.toString("base64")}`;
}

function decodePath(address: string): string {
  try {
    return decodeURIComponent(address);
  } catch {
    return address;
  }
}

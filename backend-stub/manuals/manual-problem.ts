import type { ManualSource } from "../../protocol/api/manuals.js";
import { partsOf, pictureAt } from "./markdown.js";

/** A resident loads all of it at once, perhaps in a meter cupboard. */
const MAX_MANUAL_BYTES = 3_000_000;
const BYTES_PER_BASE64_CHARACTER = 0.75;
export const MAX_MANUAL_BODY_BYTES = 2 * MAX_MANUAL_BYTES;

/** Why this cannot be hosted, with the cure. */
export function manualProblem(source: ManualSource): string | undefined {
  const { pictures, isEmpty } = partsOf(source.markdown);
  if (isEmpty) return "The manual is empty. Write it in Markdown";
  const missing = pictures.find((address) => !pictureAt(source, address));
  if (missing !== undefined) return `The picture "${missing.slice(0, 200)}" is missing. Send it with the manual`;
  const lengthOf = (address: string): number =>
    (Object.hasOwn(source.pictures, address) && source.pictures[address]?.length) || 0;
  const characters = pictures.reduce((sum, address) => sum + lengthOf(address), source.markdown.length);
  const bytes = characters * BYTES_PER_BASE64_CHARACTER;
  if (bytes <= MAX_MANUAL_BYTES) return undefined;
  const sizes = `${(bytes / 1e6).toFixed(1)} MB with its pictures, and ${MAX_MANUAL_BYTES / 1e6} MB is the most`;
  return `The manual is ${sizes}. Make the pictures smaller: 1,000 pixels wide is plenty`;
}

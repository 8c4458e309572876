import { en, type Texts } from "./en.js";
import { nl } from "./nl.js";

export type Language = "en" | "nl";

export const TEXTS: Record<Language, Texts> = { en, nl };

/** The first of the browser's languages that we have. Who reads Frisian reads Dutch. */
export function preferredLanguage(tags: readonly string[]): Language {
  const first = tags.find((tag) => /^(en|nl|fy)\b/i.test(tag)) ?? "en";
  return /^en/i.test(first) ? "en" : "nl";
}

// Hosted manuals, and the languages that residents are addressed in. See docs/reference/web.md.

import type { DeviceType } from "./v1.js";

export const LANGUAGES = ["nl", "en"] as const;
export type Language = (typeof LANGUAGES)[number];

export type DisplayNames = Record<Language, string>;

/** At the end of a type's `installation_manual_url`: this server hosts it, under whatever name residents reach it. */
export const HOSTED_MARK = "?hosted";

/** What a study uploads. */
export interface ManualSource {
  markdown: string;
  /** A `data:` URL for each picture, by the address that the Markdown gives it. */
  pictures: Record<string, string>;
}

/** `GET /manuals/{type}/{language}` */
export interface Manual {
  /** The other language, if the study has written only that one. */
  language: Language;
  /** It holds no script, and its pictures are inside it. Its headings start at level 2. */
  html: string;
}

/** The languages in which a type has a manual of the study's own. */
export interface OwnManuals {
  languages: Language[];
}

/** The first of a browser's languages that we have. Who reads Frisian reads Dutch. */
export function preferredLanguage(tags: readonly string[]): Language {
  const first = tags.find((tag) => /^(en|nl|fy)\b/i.test(tag)) ?? "en";
  return /^en/i.test(first) ? "en" : "nl";
}

export function hostedManualUrl(apiUrl: string, typeName: string): string {
  return `${apiUrl}/manuals/${encodeURIComponent(typeName)}`;
}

/** Where residents read the manual. */
export function manualUrlOf(apiUrl: string, type: DeviceType & { has_hosted_manual?: boolean }): string {
  return type.has_hosted_manual ? hostedManualUrl(apiUrl, type.name) : type.installation_manual_url;
}

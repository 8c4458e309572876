import type { Language, Manual } from "../../protocol/api/manuals.js";
import { escapeHtml } from "./markdown.js";

export const PAGE_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'";

const STYLE = `body { max-width: 32em; margin: auto; padding: 1em; font: 19px/1.45 system-ui, sans-serif; color: #1b2a2b }
img { max-width: 100% } a { color: #0b5c5a } th, td { padding: .3em .8em .3em 0; text-align: start; vertical-align: top }`;
const OTHER_LANGUAGE = {
  nl: '<a lang="en" href="?language=en">English</a>',
  en: '<a lang="nl" href="?language=nl">Nederlands</a>',
};

/** A manual on its own: to print, to send a link to, or for an app to show in a frame. */
export function manualPage(title: string, language: Language, manual: Manual): string {
  return `<!doctype html>
<html lang="${language}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
<main>
<p>${OTHER_LANGUAGE[language]}</p>
<h1>${escapeHtml(title)}</h1>
<div lang="${manual.language}">${manual.html}</div>
</main>`;
}

import MarkdownIt from "markdown-it";
import type { ManualSource } from "../../protocol/api/manuals.js";

/** Only ever the source of an `img`, where a browser runs no script of an SVG's. */
export const PICTURE_URL = /^data:image\/(png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/]+=*$/;
const OUTSIDE_LINK = /^(https?:\/\/|mailto:|tel:)/i;
const FRONT_MATTER = /^---\r?\n(\w[\w-]*:.*\r?\n([ \t-].*\r?\n)*?)+---\r?\n/;
const COMMENT = /<!--.*?-->/gs;
/** Word processors and a Mac's keyboard put one there unseen, and Markdown then sees no heading or list. */
const NO_BREAK_SPACE_AFTER_MARK = /^([ \t]*(?:#+|[-*+]|\d+[.)]))\u00a0/gm;
const DEEPEST_HEADING = 6;

/** HTML in the source stays text, so every tag of the outcome is the library's own. */
const markdownIt = new MarkdownIt({ html: false, linkify: true });

type Token = ReturnType<typeof markdownIt.parse>[number];

export interface ManualParts {
  /** Each picture's address, as often as it is shown. */
  readonly pictures: string[];
  /** Links that will be plain text, because they lead to no site, mailbox or phone. */
  readonly deadLinks: string[];
  readonly hasHtml: boolean;
  readonly isEmpty: boolean;
}

export function partsOf(markdown: string): ManualParts {
  const tokens = flatten(parse(markdown));
  const attributes = (type: string, name: string): string[] =>
    tokens.filter((token) => token.type === type).map((token) => token.attrGet(name) ?? "");
  return {
    pictures: attributes("image", "src"),
    deadLinks: attributes("link_open", "href").filter((href) => !OUTSIDE_LINK.test(href)),
    hasHtml: tokens.some(({ type, content }) => type === "text" && /<\/?[a-z][^<>]*>/i.test(content)),
    isEmpty: tokens.length === 0,
  };
}

/** A picture may also stand in the Markdown itself, as word processors export it. */
export function pictureAt({ pictures }: ManualSource, address: string): string | undefined {
  const url = Object.hasOwn(pictures, address) ? pictures[address] : address;
  return url !== undefined && PICTURE_URL.test(url) ? url : undefined;
}

export function toHtml(source: ManualSource): string {
  const blocks = parse(source.markdown);
  const tokens = flatten(blocks);
  const levelOf = ({ tag }: Token): number => Number(tag.slice(1));
  const headings = tokens.filter(({ type }) => type.startsWith("heading_"));
  const topLevel = headings.reduce((top, heading) => Math.min(top, levelOf(heading)), DEEPEST_HEADING);
  // The page has a title of its own.
  for (const heading of headings) heading.tag = `h${Math.min(levelOf(heading) - topLevel + 2, DEEPEST_HEADING)}`;
  let isDeadLink = false;
  for (const token of tokens) {
    if (token.type === "image") token.attrSet("src", pictureAt(source, token.attrGet("src") ?? "") ?? "");
    // A column's alignment is a style attribute, which the installer's security policy forbids.
    else if (token.type === "th_open" || token.type === "td_open") token.attrs = null;
    else if (token.type === "link_open") {
      isDeadLink = !OUTSIDE_LINK.test(token.attrGet("href") ?? "");
      token.attrSet("target", "_blank");
      token.attrSet("rel", "noreferrer");
    }
    if (token.type.startsWith("link_")) token.hidden = isDeadLink;
  }
  return markdownIt.renderer.render(blocks, markdownIt.options, {});
}

export const { escapeHtml } = markdownIt.utils;

function parse(markdown: string): Token[] {
  const shown = markdown.replace(FRONT_MATTER, "").replace(COMMENT, "");
  return markdownIt.parse(shown.replace(NO_BREAK_SPACE_AFTER_MARK, "$1 "), {});
}

function flatten(blocks: Token[]): Token[] {
  return blocks.flatMap((block) => [block, ...(block.children ?? [])]);
}

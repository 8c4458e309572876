import { createRequire } from "node:module";
import { type Font, type GlyphRun, openSync } from "fontkit";
import { TwomesError } from "../../protocol/errors.js";

// Atkinson Hyperlegible was drawn for readers with low vision: no two characters look alike.
export const FONT_NAMES = ["text", "bold", "code"] as const;
export type FontName = (typeof FONT_NAMES)[number];

export interface TextStyle {
  readonly font: FontName;
  readonly sizeMm: number;
}

export function fontPath(name: FontName): string {
  const font = `atkinson-hyperlegible-${name === "code" ? "mono" : "next"}`;
  const weight = name === "text" ? 400 : 700;
  return createRequire(import.meta.url).resolve(`@fontsource/${font}/files/${font}-latin-${weight}-normal.woff`);
}

const opened = new Map<FontName, Font>();

function fontFor(name: FontName): Font {
  const font = opened.get(name) ?? openSync(fontPath(name));
  if (!("layout" in font)) throw new Error(`${fontPath(name)} is a collection, not a font`);
  opened.set(name, font);
  return font;
}

const runs = new Map<string, GlyphRun>();

/** Throws for a character that would be printed as an empty box. */
function layOut(text: string, name: FontName): GlyphRun {
  const font = fontFor(name);
  const missing = [...text].find((character) => !font.hasGlyphForCodePoint(character.codePointAt(0) ?? 0));
  if (missing) {
    const cure = "Use Latin letters in names, tokens and device types.";
    throw new TwomesError("unprintable", `The labels' font has no ${JSON.stringify(missing)}. ${cure}`);
  }
  // Fitting a label measures the same text at many sizes.
  const key = `${name} ${text}`;
  const run = runs.get(key) ?? font.layout(text);
  runs.set(key, run);
  return run;
}

export function textWidthMm(text: string, { font, sizeMm }: TextStyle): number {
  return (layOut(text, font).advanceWidth * sizeMm) / fontFor(font).unitsPerEm;
}

/** The text as SVG path data, with its baseline starting at the origin. */
export function textOutline(text: string, { font, sizeMm }: TextStyle): string {
  const scale = sizeMm / fontFor(font).unitsPerEm;
  const { glyphs, positions } = layOut(text, font);
  let advanced = 0;
  let outline = "";
  for (const [index, glyph] of glyphs.entries()) {
    outline += glyph.path.translate(advanced, 0).scale(scale, -scale).toSVG();
    advanced += positions[index]?.xAdvance ?? 0;
  }
  return outline;
}

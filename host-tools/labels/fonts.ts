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

function hasGlyph(character: string, name: FontName): boolean {
  return fontFor(name).hasGlyphForCodePoint(character.codePointAt(0) ?? 0);
}

/** For text that need not be exact, such as a device type: `CO₂` becomes `CO2`, and what the font lacks a `?`. */
export function printable(text: string): string {
  return [...text.normalize("NFKC")].map((character) => (hasGlyph(character, "text") ? character : "?")).join("");
}

const runs = new Map<string, GlyphRun>();

/** Throws for a character that would be printed as an empty box. */
function layOut(text: string, name: FontName): GlyphRun {
  const missing = [...text].find((character) => !hasGlyph(character, name));
  if (missing) {
    const cure = "Use Latin letters in names and tokens.";
    throw new TwomesError("unprintable", `The labels' font has no ${JSON.stringify(missing)}. ${cure}`);
  }
  // Fitting a label measures the same text at many sizes.
  const key = `${name} ${text}`;
  const run = runs.get(key) ?? fontFor(name).layout(text);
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

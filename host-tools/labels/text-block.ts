import { type Drawing, type Mark, MM_PER_POINT, type Size, textAt } from "./drawing.js";
import { type FontName, type TextStyle, textWidthMm } from "./fonts.js";

export interface Paragraph {
  readonly text: string;
  readonly font: FontName;
  /** The size where there is room. */
  readonly points: number;
  /** Text that is too wide shrinks to this size before it is broken over lines. */
  readonly unbrokenPoints?: number;
  /** Keeps its size, and is broken between words. */
  readonly isProse?: boolean;
  /** Set apart from the paragraph above. */
  readonly isSpaced?: boolean;
}

/** The least that is legible from an office printer. */
const SMALLEST_POINTS = 6;
const NARROWEST_MM = 12;
const LINE_HEIGHT = 1.2;
const BASELINE = 0.93;
const SPACING = 0.55;
const SHRINK_STEP = 0.95;

/** Breaks anywhere and adds no hyphen, which could be taken for part of a token. */
function breakEvenly(text: string, style: TextStyle, widthMm: number): string[] {
  const characters = [...text];
  for (let count = Math.ceil(textWidthMm(text, style) / widthMm); ; count++) {
    const length = Math.ceil(characters.length / count);
    const lines = Array.from({ length: Math.ceil(characters.length / length) }, (_, line) =>
      characters.slice(line * length, (line + 1) * length).join(""),
    );
    if (length === 1 || lines.every((line) => textWidthMm(line, style) <= widthMm)) return lines;
  }
}

function breakBetweenWords(text: string, style: TextStyle, widthMm: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidthMm(longer, style) <= widthMm) lines[lines.length - 1] = longer;
    else lines.push(...breakEvenly(word, style, widthMm));
  }
  return lines;
}

function breakIntoLines(paragraph: Paragraph, widthMm: number): { lines: string[]; style: TextStyle } {
  const { text, font, points, unbrokenPoints = SMALLEST_POINTS } = paragraph;
  const fillingPoints = widthMm / textWidthMm(text, { font, sizeMm: MM_PER_POINT });
  if (!paragraph.isProse && fillingPoints >= Math.min(points, unbrokenPoints)) {
    return { lines: [text], style: { font, sizeMm: Math.min(points, fillingPoints) * MM_PER_POINT } };
  }
  const style = { font, sizeMm: points * MM_PER_POINT };
  return { lines: (paragraph.isProse ? breakBetweenWords : breakEvenly)(text, style, widthMm), style };
}

/** Stacks paragraphs from the top down. */
export function stack(paragraphs: readonly Paragraph[], widthMm: number): Drawing {
  const marks: Mark[] = [];
  let heightMm = 0;
  for (const paragraph of paragraphs) {
    const { lines, style } = breakIntoLines(paragraph, widthMm);
    if (paragraph.isSpaced) heightMm += SPACING * style.sizeMm;
    for (const line of lines) {
      marks.push(textAt(0, heightMm + BASELINE * style.sizeMm, line, style));
      heightMm += LINE_HEIGHT * style.sizeMm;
    }
  }
  return { marks, widthMm, heightMm };
}

/** Sets the text as large as the room allows, or gives undefined if it cannot be legible. Nothing is cut off. */
export function fitText(paragraphs: readonly Paragraph[], room: Size): Drawing | undefined {
  if (room.widthMm < NARROWEST_MM) return undefined;
  for (let scale = 1; ; scale *= SHRINK_STEP) {
    const scaled = paragraphs.map((each) => ({ ...each, points: Math.max(SMALLEST_POINTS, each.points * scale) }));
    const block = stack(scaled, room.widthMm);
    if (block.heightMm <= room.heightMm) return block;
    if (scaled.every(({ points }) => points === SMALLEST_POINTS)) return undefined;
  }
}

import type { TextStyle } from "./fonts.js";

// What labels are made of, whatever file they end up in. Lengths are millimetres from the top left corner.

export interface Size {
  readonly widthMm: number;
  readonly heightMm: number;
}

export type Mark =
  | ({ readonly kind: "text"; readonly text: string } & TextStyle)
  /** SVG path data, filled unless it has a stroke. */
  | { readonly kind: "path"; readonly data: string; readonly strokeMm?: number }
  | {
      readonly kind: "group";
      readonly xMm: number;
      readonly yMm: number;
      readonly scale: number;
      readonly marks: readonly Mark[];
    };

/** Black on white, which any printer does well. */
export interface Drawing extends Size {
  readonly marks: readonly Mark[];
}

export const MM_PER_INCH = 25.4;
export const MM_PER_POINT = MM_PER_INCH / 72;

export function placed(xMm: number, yMm: number, marks: readonly Mark[], scale = 1): Mark {
  return { kind: "group", xMm, yMm, scale, marks };
}

export function textAt(xMm: number, baselineMm: number, text: string, { font, sizeMm }: TextStyle): Mark {
  return placed(xMm, baselineMm, [{ kind: "text", text, font, sizeMm }]);
}

export function ruleAt(xMm: number, yMm: number, widthMm: number, strokeMm: number): Mark {
  return placed(xMm, yMm, [{ kind: "path", data: `M0 0h${widthMm}`, strokeMm }]);
}

export function frame({ widthMm, heightMm }: Size, strokeMm: number): Mark {
  return { kind: "path", data: `M0 0h${widthMm}v${heightMm}h${-widthMm}z`, strokeMm };
}

export function describeSize({ widthMm, heightMm }: Size): string {
  return `${Number(widthMm.toFixed(1))} × ${Number(heightMm.toFixed(1))} mm`;
}

import { create } from "qrcode";

export interface QrCode {
  /** Modules along one side. */
  readonly size: number;
  /** SVG path data, one unit a module. As one path it shows no seams between modules. */
  readonly path: string;
}

export function qrCodeOf(text: string, errorCorrectionLevel: "M" | "L"): QrCode {
  const { modules } = create(text, { errorCorrectionLevel });
  let path = "";
  for (let row = 0; row < modules.size; row++) {
    const bits = modules.data.subarray(row * modules.size, (row + 1) * modules.size).join("");
    for (const { index, 0: run } of bits.matchAll(/1+/g)) path += `M${index} ${row}h${run.length}v1h-${run.length}z`;
  }
  return { size: modules.size, path };
}

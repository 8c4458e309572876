import { buffer } from "node:stream/consumers";
import PdfDocument from "pdfkit";
import { type Drawing, type Mark, MM_PER_POINT } from "./drawing.js";
import { FONT_NAMES, fontPath } from "./fonts.js";

function draw(pdf: PDFKit.PDFDocument, mark: Mark): void {
  switch (mark.kind) {
    case "text":
      pdf.font(mark.font).fontSize(mark.sizeMm);
      pdf.text(mark.text, 0, 0, { baseline: "alphabetic", lineBreak: false });
      break;
    case "path":
      if (mark.strokeMm) pdf.lineWidth(mark.strokeMm).path(mark.data).stroke();
      else pdf.path(mark.data).fill();
      break;
    case "group":
      pdf.save().translate(mark.xMm, mark.yMm).scale(mark.scale);
      for (const inner of mark.marks) draw(pdf, inner);
      pdf.restore();
  }
}

export function toPdf(title: string, pages: readonly Drawing[]): Promise<Uint8Array> {
  // With a fixed date, the same labels give the same bytes.
  const info = { Title: title, Creator: "Twomes", CreationDate: new Date(0) };
  const pdf = new PdfDocument({ autoFirstPage: false, info });
  for (const font of FONT_NAMES) pdf.registerFont(font, fontPath(font));
  for (const { widthMm, heightMm, marks } of pages) {
    pdf.addPage({ size: [widthMm / MM_PER_POINT, heightMm / MM_PER_POINT], margin: 0 }).scale(1 / MM_PER_POINT);
    for (const mark of marks) draw(pdf, mark);
  }
  pdf.end();
  return buffer(pdf);
}

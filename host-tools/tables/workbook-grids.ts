import { type CellObject, CFB, read, type WorkSheet } from "@e965/xlsx";
import { type Grid, tidyCell } from "./grid.js";

/** A cell that holds no usable value must not read as empty, since an empty cell takes a default. */
function textOf(cell: CellObject | undefined): string {
  if (!cell) return "";
  if (cell.t === "e") return cell.w ?? "#ERROR";
  if (cell.t === "d") return "#DATE";
  if (cell.f && (cell.t === "z" || cell.v === undefined)) return "#FORMULA";
  return tidyCell(String(cell.v ?? ""));
}

function rowsOf(sheet: WorkSheet): string[][] {
  const cells: (CellObject[] | undefined)[] = sheet["!data"] ?? [];
  const rows = Array.from(cells, (row) => Array.from(row ?? [], textOf));
  // A merged cell keeps its value in its first row only, but a reader sees it beside every row.
  for (const { s: start, e: end } of sheet["!merges"] ?? []) {
    for (const row of rows.slice(start.r + 1, end.r + 1)) {
      if (row.some(Boolean)) row[start.c] = rows[start.r]?.[start.c] ?? "";
    }
  }
  return rows.map((row) => Array.from(row, (text) => text ?? ""));
}

/** For each sheet of an ods file, whether its style hides it. The library does not read that style. */
function hiddenInOds(bytes: Buffer): boolean[] {
  const { content }: { content: Uint8Array } = CFB.find(CFB.read(bytes, { type: "buffer" }), "/content.xml");
  const xml = Buffer.from(content).toString();
  const hidingStyles = xml
    .split(/<style:style\b/)
    .filter((style) => /<style:table-properties\s[^>]*table:display=["']false/.test(style))
    .map((style) => /style:name=["']([^"']*)/.exec(style)?.[1] ?? "");
  return Array.from(xml.matchAll(/<table:table(?:\s[^<]*|\/?>)/g), ([tag]) =>
    hidingStyles.some((name) => name === /table:style-name=["']([^"']*)/.exec(tag)?.[1]),
  );
}

/** The visible sheets of an xlsx, xls or ods file. */
export function workbookGrids(bytes: Buffer): Grid[] {
  const { Sheets, SheetNames, Workbook, bookType } = read(bytes, {
    type: "buffer",
    dense: true,
    cellDates: true,
    cellHTML: false,
    sheetStubs: true,
  });
  const hidden = bookType === "ods" ? hiddenInOds(bytes) : Workbook?.Sheets?.map(({ Hidden }) => Hidden);
  return SheetNames.flatMap((name, index) => {
    const sheet = Sheets[name];
    if (hidden?.[index]) return [];
    if (!sheet) throw new Error(`Sheet ${index + 1} is unreadable`);
    return [{ sheet: name, rows: rowsOf(sheet) }];
  });
}

// The XML of a workbook around its rows, by ECMA-376.
import { offsetText } from "../time-zone.js";
import type { Column } from "./table.js";

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const FIRST_OWN_FORMAT = 164;
/** In a narrower column a time shows as ####. */
const WIDTHS = { integer: 11, number: 12, text: 24, time: 26, value: 16 };

/** What XML cannot hold or would change, and text that would be read as such a code. */
const NEEDS_CODE = /[^\t\n\r\u0020-\ufffd]|_(?=x[0-9a-f]{4}_)/gi;

export const SHEET_END = "</sheetData></worksheet>";

/** Excel never runs it as a formula, nor reads it as a number. */
export function textCell(text: string): string {
  if (text === "") return "<c/>";
  const escaped = text
    .replace(NEEDS_CODE, (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`)
    .replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<c t="inlineStr"><is><t${/\s/.test(text) ? ' xml:space="preserve"' : ""}>${escaped}</t></is></c>`;
}

export function sheetStart(columns: readonly Column[]): string {
  const widths = columns.map(
    ({ name, type }, index) =>
      `<col min="${index + 1}" max="${index + 1}" width="${Math.max(WIDTHS[type], name.length + 2)}" customWidth="1"/>`,
  );
  const frozenHeader = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  return (
    `${DECLARATION}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">${frozenHeader}</sheetView></sheetViews>` +
    `<cols>${widths.join("")}</cols><sheetData><row>${columns.map(({ name }) => textCell(name)).join("")}</row>`
  );
}

/** Every part but the sheets, by path. Style n shows a time with the nth of `offsetsS`. */
export function workbookParts(sheetNames: string[], offsetsS: number[]): Record<string, string> {
  const sheets = sheetNames.map((name, index) => ({ name, id: index + 1, path: `worksheets/sheet${index + 1}.xml` }));
  const override = (path: string, type: string): string =>
    `<Override PartName="/xl/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;
  const sheetList = sheets.map(({ name, id }) => `<sheet name="${name}" sheetId="${id}" r:id="rId${id}"/>`).join("");
  return {
    "[Content_Types].xml":
      `${DECLARATION}<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      '<Default Extension="xml" ContentType="application/xml"/>' +
      `${override("workbook.xml", "sheet.main")}${override("styles.xml", "styles")}` +
      `${sheets.map(({ path }) => override(path, "worksheet")).join("")}</Types>`,
    "_rels/.rels": relationships([["officeDocument", "xl/workbook.xml"]]),
    "xl/workbook.xml": `${DECLARATION}<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets>${sheetList}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": relationships([
      ...sheets.map(({ path }) => ["worksheet", path]),
      ["styles", "styles.xml"],
    ]),
    "xl/styles.xml": styles(offsetsS),
  };
}

function relationships(targets: string[][]): string {
  const entries = targets.map(
    ([type, path], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${type}" Target="${path}"/>`,
  );
  return `${DECLARATION}<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${entries.join("")}</Relationships>`;
}

function styles(offsetsS: number[]): string {
  const list = (tag: string, items: string[]): string =>
    items.length === 0 ? "" : `<${tag} count="${items.length}">${items.join("")}</${tag}>`;
  const plain = 'fontId="0" fillId="0" borderId="0"';
  const formats = offsetsS.map(
    (offsetS, index) =>
      `<numFmt numFmtId="${FIRST_OWN_FORMAT + index}" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss&quot; ${offsetText(offsetS)}&quot;"/>`,
  );
  const times = offsetsS.map(
    (_, index) => `<xf numFmtId="${FIRST_OWN_FORMAT + index}" ${plain} xfId="0" applyNumberFormat="1"/>`,
  );
  return [
    `${DECLARATION}<styleSheet ${MAIN}>`,
    list("numFmts", formats),
    list("fonts", ['<font><sz val="11"/><name val="Calibri"/></font>']),
    list(
      "fills",
      ["none", "gray125"].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`),
    ),
    list("borders", ["<border><left/><right/><top/><bottom/><diagonal/></border>"]),
    list("cellStyleXfs", [`<xf numFmtId="0" ${plain}/>`]),
    list("cellXfs", [`<xf numFmtId="0" ${plain} xfId="0"/>`, ...times]),
    list("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    "</styleSheet>",
  ].join("");
}

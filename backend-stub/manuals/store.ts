import type { DisplayNames, Language, ManualSource, OwnManuals } from "../../protocol/api/manuals.js";
import type { Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { Refused } from "../refused.js";
import { TYPE_COLUMNS, type TypeRow } from "./type-texts.js";

export async function typeByName(reader: Reader, name: string): Promise<TypeRow & { id: number }> {
  const sql = `SELECT id, ${TYPE_COLUMNS} FROM device_type WHERE name = ?`;
  const type = await firstRow<TypeRow & { id: number }>(reader, sql, [name]);
  if (!type) throw new Refused(404, `Unknown device type "${name}"`);
  return type;
}

/** The study's own text in the other language is truer than a shipped one in this. */
export async function ownManual(reader: Reader, typeId: number, wanted: Language) {
  const row = await firstRow<{ language: Language; markdown: string; pictures: string }>(
    reader,
    "SELECT * FROM manual WHERE device_type_id = ? ORDER BY CASE WHEN language = ? THEN 0 ELSE 1 END LIMIT 1",
    [typeId, wanted],
  );
  if (!row) return undefined;
  const source: ManualSource = { markdown: row.markdown, pictures: JSON.parse(row.pictures) };
  return { language: row.language, source };
}

/** Without a source, it removes the manual. */
export async function saveManual(
  transaction: Transaction,
  typeId: number,
  language: Language,
  source: ManualSource | undefined,
): Promise<OwnManuals> {
  await transaction.lockGlobally();
  await transaction.run("DELETE FROM manual WHERE device_type_id = ? AND language = ?", [typeId, language]);
  if (source) {
    const row = [typeId, language, source.markdown, JSON.stringify(source.pictures)];
    await transaction.run("INSERT INTO manual (device_type_id, language, markdown, pictures) VALUES (?,?,?,?)", row);
  }
  const sql = "SELECT language FROM manual WHERE device_type_id = ? ORDER BY language DESC";
  return { languages: (await transaction.all<{ language: Language }>(sql, [typeId])).map((row) => row.language) };
}

export async function saveDisplayNames(transaction: Transaction, typeId: number, names: Partial<DisplayNames>) {
  await transaction.run(
    `UPDATE device_type SET display_name_nl = coalesce(?, display_name_nl), display_name_en = coalesce(?, display_name_en)
     WHERE id = ?`,
    [names.nl ?? null, names.en ?? null, typeId],
  );
}

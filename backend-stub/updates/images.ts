import type { Reader, Transaction } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";

/** What a device asks for at a time, so that a request reads one row. */
const PIECE_BYTES = 4096;

const INSERT = new BulkStatement((values) => `INSERT INTO image_piece VALUES ${values} ON CONFLICT DO NOTHING`);

/** An image that is published again is kept once. */
export async function saveImage(transaction: Transaction, sha256: string, image: Buffer): Promise<void> {
  const rows = Array.from({ length: Math.ceil(image.length / PIECE_BYTES) }, (_, piece) => [
    sha256,
    piece,
    image.toString("base64", piece * PIECE_BYTES, (piece + 1) * PIECE_BYTES),
  ]);
  for (const statement of INSERT.over(rows)) await transaction.run(...statement);
}

/** `end` is not included. */
export async function readImage(reader: Reader, sha256: string, start: number, end: number): Promise<Buffer> {
  const rows = await reader.all<{ base64: string }>(
    "SELECT base64 FROM image_piece WHERE sha256 = ? AND piece BETWEEN ? AND ? ORDER BY piece",
    [sha256, Math.floor(start / PIECE_BYTES), Math.floor((end - 1) / PIECE_BYTES)],
  );
  const pieces = Buffer.concat(rows.map(({ base64 }) => Buffer.from(base64, "base64")));
  return pieces.subarray(start % PIECE_BYTES, (start % PIECE_BYTES) + end - start);
}

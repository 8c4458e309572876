// A Parquet file ends with an entry for each row group. As the library's objects, those take 2 MB for each million rows.
// So the library encodes each entry as soon as its group is written, which leaves a thirtieth of that.
import { ByteWriter, type ParquetWriter } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";

type RowGroup = ParquetWriter["row_groups"][number];

// In Thrift's compact protocol, a list starts with four bits each for its length and its type. A long one's length follows.
const STRUCT_TYPE = 12;
const LONG_LIST = 15;
const LENGTH_BYTES = 4;
const MAGIC = new TextEncoder().encode("PAR1");

export class ParquetFooter {
  readonly #writer: ParquetWriter;
  readonly #entries = new ByteWriter();
  #entryCount = 0;

  constructor(writer: ParquetWriter) {
    this.#writer = writer;
  }

  /** Takes over the groups that were written since the last call. */
  takeGroups(): void {
    const { head, tail } = this.#aroundList();
    for (const group of this.#writer.row_groups.splice(0)) {
      this.#entries.appendBytes(this.#encode([group]).subarray(head.length + 1, -tail.length));
      this.#entryCount++;
    }
    this.#writer.pendingIndexes = [];
  }

  /** Ends the file, in place of the writer's `finish`. */
  finish(): void {
    const { head, tail } = this.#aroundList();
    const bytes = this.#writer.writer;
    const start = bytes.offset;
    bytes.appendBytes(head);
    bytes.appendUint8((Math.min(this.#entryCount, LONG_LIST) << 4) | STRUCT_TYPE);
    if (this.#entryCount >= LONG_LIST) bytes.appendVarInt(this.#entryCount);
    bytes.appendBytes(this.#entries.getBytes());
    bytes.appendBytes(tail);
    bytes.appendUint32(bytes.offset - start);
    bytes.appendBytes(MAGIC);
  }

  /** Footers with no group and with one first differ in the byte that starts their list. */
  #aroundList(): { head: Uint8Array; tail: Uint8Array } {
    const [none, one] = [this.#encode([]), this.#encode([{ columns: [], total_byte_size: 0n, num_rows: 0n }])];
    const listAt = none.findIndex((byte, index) => byte !== one[index]);
    return { head: none.subarray(0, listAt), tail: none.subarray(listAt + 1) };
  }

  #encode(row_groups: RowGroup[]): Uint8Array {
    const { schema, num_rows, createdBy: created_by } = this.#writer;
    const bytes = new ByteWriter();
    writeMetadata(bytes, { version: 2, created_by, schema, num_rows, row_groups, metadata_length: 0 });
    return bytes.getBytes().subarray(0, -LENGTH_BYTES);
  }
}

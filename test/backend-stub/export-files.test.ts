// Each file is read back by a program that shares no code with its writer: DuckDB, and SheetJS.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { DuckDBInstance } from "@duckdb/node-api";
import * as XLSX from "@e965/xlsx";
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { describe, expect, it, onTestFinished } from "vitest";
import { parquetFile } from "../../backend-stub/export/parquet.js";
import { ParquetFooter } from "../../backend-stub/export/parquet-footer.js";
import { columnsOf } from "../../backend-stub/export/table.js";
import { xlsxFile } from "../../backend-stub/export/xlsx.js";
import { TimeZone } from "../../backend-stub/time-zone.js";
import { EXPORT_TABLES } from "../../protocol/api/export.js";
import { scratchFolder } from "../support/cli.js";
import { START_S, startStudy, uploadBody } from "./study.js";
import { sendUndated } from "./suites/tables.js";

const NUMBERS = ["812.345", "-1.50", "000812.345", "1e3", "0"];
const TEXTS = ["=1+1", "007", "12345678901234567890", "1,5", " a <b> & \u0001\r\n😀", "_x0041_", "NaN"];

async function filledStudy() {
  const study = await startStudy();
  const device = await study.installDevice(await study.addHome({ pseudonym: 812345 }), "DSMR-P1-gateway");
  const values = [...NUMBERS, ...TEXTS].map((value, index) => [START_S + index, value]);
  await device.upload(values, "eMeterReadingSupplyLow");
  await device.upload([[START_S, "260115130000"]], "eMeterReadingTimestamp");
  await sendUndated(study, device, [[1, START_S - 900, START_S]]);
  await device.send({ ...uploadBody([[400, "1"]]), upload_time: 1000 });
  return study;
}

/** Batches of 500 rows whose value is their number. */
function numberedTable(rows: number, onBatch = () => {}) {
  async function* batches() {
    for (let first = 0; first < rows; first += 500) {
      const numbers = Array.from({ length: Math.min(500, rows - first) }, (_, index) => first + index);
      onBatch();
      const columns = ["same", numbers.map((number) => START_S + number), numbers.map(String)];
      yield { length: numbers.length, columns, zone: new TimeZone("UTC") };
    }
  }
  return { name: "rows", columns: columnsOf({ device: "text", time: "time", value: "value" }), batches: batches() };
}

/** Gives a function that runs SQL in which `file` is the table. */
async function inDuckDb(content) {
  const path = join(scratchFolder(), "export.parquet");
  await writeFile(path, content);
  const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false", threads: "1" });
  const connection = await instance.connect();
  onTestFinished(() => {
    connection.closeSync();
    instance.closeSync();
  });
  await connection.run(`CREATE VIEW file AS FROM read_parquet('${path}')`);
  return async (sql: string) => (await connection.runAndReadAll(sql)).getRowsJS();
}

const workbookOf = async (content) => XLSX.read(await buffer(content), { dense: true, cellNF: true });
const cellsOf = (workbook) => workbook.Sheets[workbook.SheetNames[0]]["!data"];

describe("Parquet", () => {
  it("has typed columns, and keeps what is no number as text", async () => {
    const sql = await inDuckDb(await (await filledStudy()).admin.exportMeasurements({ format: "parquet" }));
    expect((await sql("DESCRIBE file")).map(([name, type]) => `${name} ${type}`)).toEqual([
      "pseudonym INTEGER",
      "device VARCHAR",
      "property VARCHAR",
      "time TIMESTAMP WITH TIME ZONE",
      "value DOUBLE",
      "unit VARCHAR",
      "value_text VARCHAR",
    ]);
    expect(await sql("SELECT * REPLACE (epoch_ms(time) / 1000 AS time) FROM file LIMIT 1")).toEqual([
      [812345, "TWOMES-000001", "eMeterReadingSupplyLow", START_S, 812.345, "kWh", null],
    ]);
    expect((await sql("SELECT value FROM file WHERE value_text IS NULL")).flat()).toEqual(NUMBERS.map(Number));
    const texts = await sql("SELECT value_text FROM file WHERE value_text IS NOT NULL");
    expect(texts.flat()).toEqual([...TEXTS, "260115130000"]);
  });

  it("holds every row over several groups, and may be empty", async () => {
    const sql = await inDuckDb(parquetFile(numberedTable(130_001)));
    const wrong = `count(*) FILTER (epoch_ms(time) / 1000 - ${START_S} <> value OR device <> 'same')`;
    expect(await sql(`SELECT count(DISTINCT value), count(*), ${wrong} FROM file`)).toEqual([[130_001n, 130_001n, 0n]]);
    expect(await (await inDuckDb(parquetFile(numberedTable(0))))("SELECT count(value) FROM file")).toEqual([[0n]]);
  });

  it.each([1, 14, 15, 200])("of %i groups ends as the library would, which keeps none of them", (groups) => {
    const schema = [
      { name: "rows", num_children: 1 },
      { name: "number", type: "INT32", repetition_type: "OPTIONAL" },
    ];
    const [own, ours] = [0, 1].map(() => new ParquetWriter({ writer: new ByteWriter(), schema }));
    const footer = new ParquetFooter(ours);
    for (let group = 0; group < groups; group++) {
      for (const writer of [own, ours]) {
        writer.write({ columnData: [{ name: "number", data: [group, null, -group], offsetIndex: false }] });
      }
      footer.takeGroups();
      expect([ours.row_groups, ours.pendingIndexes]).toEqual([[], []]);
    }
    own.finish();
    footer.finish();
    expect(ours.writer.getBytes()).toEqual(own.writer.getBytes());
  });
});

describe("xlsx", () => {
  it("has real numbers and times, and text as text", async () => {
    const { admin } = await filledStudy();
    const [header, ...rows] = cellsOf(
      await workbookOf(await admin.exportMeasurements({ format: "xlsx", zone: "home" })),
    );
    expect(header.map(({ v }) => v).join()).toBe("pseudonym,device,property,time,value,unit");
    expect(rows.map((row) => [row[4].t, row[4].v, row[4].f])).toEqual([
      ...NUMBERS.map((value) => ["n", Number(value), undefined]),
      // This reader makes every line end a line feed.
      ...[...TEXTS, "260115130000"].map((value) => ["s", value.replace("\r", ""), undefined]),
    ]);
    expect(rows.slice(0, 10).map((row) => [row[3].t, row[3].w])).toEqual(
      Array.from({ length: 10 }, (_, second) => ["n", `2026-01-15 13:00:0${second} +01:00`]),
    );
  });

  it.each([
    [1401, [700, 700, 1]],
    [700, [700]],
    [0, [0]],
  ])("spreads %i rows over sheets of 700, each with the header", async (count, lengths) => {
    const { SheetNames, Sheets } = await workbookOf(xlsxFile(numberedTable(count), 700));
    const sheets = SheetNames.map((name) => XLSX.utils.sheet_to_json(Sheets[name]));
    expect(sheets.map(({ length }) => length)).toEqual(lengths);
    expect(sheets.flat().map(({ value }) => value)).toEqual([...Array(count).keys()]);
  });
});

describe("both formats", () => {
  it("hold each table with the columns and the rows of its CSV", async () => {
    const study = await filledStudy();
    for (const table of EXPORT_TABLES) {
      const rows = await study.exported({ table });
      const names = Object.keys(rows[0]);
      const cells = cellsOf(await workbookOf(await study.admin.exportMeasurements({ table, format: "xlsx" })));
      expect([cells[0].map(({ v }) => v), cells.length - 1], table).toEqual([names, rows.length]);
      const sql = await inDuckDb(await study.admin.exportMeasurements({ table, format: "parquet" }));
      expect(await sql(`SELECT count(*) FROM (SELECT ${names.map((name) => `"${name}"`)} FROM file)`), table).toEqual([
        [BigInt(rows.length)],
      ]);
    }
  });

  it.each([xlsxFile, parquetFile])("send their first bytes long before the last row is read (%#)", async (write) => {
    let batches = 0;
    const file = write(numberedTable(1e9, () => batches++));
    await file.next();
    await file.return(undefined);
    expect(batches).toBeLessThan(200);
  });

  it.each([xlsxFile, parquetFile])("fail when the rows do (%#)", async (write) => {
    let batches = 0;
    const table = numberedTable(5000, () => {
      if (++batches === 3) throw new Error("the database has gone");
    });
    await expect(buffer(write(table))).rejects.toThrow("has gone");
  });
});

import { rowsText, type Table } from "./table.js";

export async function* jsonLines({ columns, batches }: Table): AsyncGenerator<string> {
  const keys = columns.map(({ name }, index) => `${index === 0 ? "{" : ","}${JSON.stringify(name)}:`);
  for await (const batch of batches) {
    yield rowsText(
      columns,
      batch,
      (cell, { type }, index) =>
        keys[index] + JSON.stringify(type === "time" && cell !== null ? batch.zone.isoTime(Number(cell)) : cell),
      "}\n",
    );
  }
}

import type { Row, Table } from "../../tables/table.js";

// A row with nothing in a column that is read is a home with every default, unless it shows that it is no home.

const SUBHEADING =
  /^(groep|group|wave|golf|batch|cohort|ronde|round|fase|phase|wijk|buurt|blok|block|set|sectie|section)\b|:$/i;

export function refuseRowsThatAreNoHome(table: Table): void {
  const bare = table.rows.filter((row) => !table.isRead(row));
  const full = table.rows.filter((row) => table.isRead(row));
  const looksLikeHeading = (row: Row): boolean => SUBHEADING.test(row.cells.find(Boolean) ?? "");
  const isEveryRowAlike = table.rows.every(looksLikeHeading) && full.length === 0;
  const lastFullNumber = full.at(-1)?.number ?? Number.POSITIVE_INFINITY;
  const filledByHomes = new Set(full.flatMap(filledIndexes));
  const fewestCells = full.reduce((fewest, row) => Math.min(fewest, table.unreadCells(row).length), Infinity);

  for (const row of bare) {
    const index = table.rows.indexOf(row);
    const [above, below] = [table.rows[index - 1], table.rows[index + 1]];
    const [first = 0, ...others] = filledIndexes(row);
    const isAlone = others.length === 0;
    if (isAlone && above?.number === lastFullNumber && row.number > above.number + 1) {
      table.complain(row, "is this a home or a note? Delete a note. For a home, delete the empty row above it.");
    } else if (
      (full.length > 0 && ![first, ...others].some((at) => filledByHomes.has(at))) ||
      (isAlone && looksLikeHeading(row) && !isEveryRowAlike) ||
      // It heads the rows below it if they repeat it, or if every home says more.
      (isAlone && below && table.isRead(below) && (below.cells[first] === row.cells[first] || fewestCells > 1))
    ) {
      table.complain(row, "is this a home or a subheading? Delete a subheading. For a home, fill in its time zone.");
    }
  }
}

function filledIndexes({ cells }: Row): number[] {
  return cells.flatMap((cell, index) => (cell ? [index] : []));
}

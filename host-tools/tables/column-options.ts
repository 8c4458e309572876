import { type Command, InvalidArgumentError } from "commander";

/** What the user says about a table whose headings do not speak for themselves. */
export interface TableOptions {
  /** Needed only when several sheets of a workbook have a header. */
  readonly sheet?: string;
  readonly column?: readonly (readonly [field: string, heading: string])[];
  readonly ignoreColumn?: readonly string[];
}

function fieldAndHeading(text: string, earlier: TableOptions["column"] = []): TableOptions["column"] {
  const [, field, heading] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!field || !heading) throw new InvalidArgumentError("Give FIELD=HEADING, as in pseudonym=Participant.");
  return [...earlier, [field.trim(), heading]];
}

export function addTableOptions(command: Command): Command {
  return command
    .option("--sheet <name>", "the sheet to read, in a workbook with several tables")
    .option("--column <field=heading>", "read the column with this heading as that field; repeat it", fieldAndHeading)
    .option(
      "--ignore-column <heading>",
      "leave this column unread, whatever it holds; repeat it",
      (heading: string, earlier: string[] = []) => [...earlier, heading],
    );
}

import type { Command } from "commander";
import { ROUTES } from "../backend-stub/routes/routes.js";
import { SEEDED_DEVICE_TYPES } from "../backend-stub/store/seeded-device-types.js";
import { createProgram } from "../host-tools/cli/program.js";
import { builtInSensorOf } from "../protocol/meter-properties.js";

const NOTICE = "<!-- Written by `npm run docs`. Change the source, not this page. -->";
const HELP_COLUMNS = 116;

function describeCommand(command: Command, path: string): string[] {
  if (command.commands.length > 0) {
    const byName = command.commands.toSorted((left, right) => left.name().localeCompare(right.name(), "en"));
    return byName.flatMap((child) => describeCommand(child, `${path} ${child.name()}`));
  }
  let help = "";
  command.configureOutput({
    writeOut: (text) => {
      help += text;
    },
    getOutHelpWidth: () => HELP_COLUMNS,
  });
  command.outputHelp();
  // Every command has these two.
  const lines = help.split("\n").filter((line) => !/^ +(--json|-h, --help) /.test(line));
  return [`## ${path}\n\n\`\`\`text\n${lines.join("\n").trim()}\n\`\`\``];
}

function commandsPage(): string[] {
  return [
    "# Commands",
    NOTICE,
    "Every command has `--help` and `--json`. With `--json`, standard output holds one JSON value and all else goes to\n" +
      "standard error. The exit status is 0 for done, 1 for failed and 2 for wrong usage. `TWOMES_DEBUG=1` adds a stack to an\n" +
      "error. A device's name may be typed in any case, with or without `TWOMES-`. `flash` is the same as `twomes flash`.",
    ...describeCommand(createProgram(), "twomes"),
  ];
}

function deviceTypesPage(): string[] {
  const types = SEEDED_DEVICE_TYPES.map(({ name, display_name, display_names, properties }) => {
    const measured = builtInSensorOf(name)?.properties ?? [];
    const rows = properties.map(
      ({ name, unit }) => `| \`${name}\` | ${unit} | ${measured.includes(name) ? "Yes" : ""} |`,
    );
    return [
      `## ${name}`,
      "",
      display_names?.en ?? display_name,
      "",
      "| Property | Unit | Built in |",
      "| --- | --- | --- |",
      ...rows,
    ].join("\n");
  });
  return [
    "# Device types",
    NOTICE,
    "A new server knows these types, which are those of the original Twomes server. Each also has `heartbeat`. The standard\n" +
      "firmware measures the properties marked as built in; any other needs [a sensor of your own](../guide/sensors.md).\n" +
      "`twomes device type add` adds a type or a property.",
    ...types,
  ];
}

function routesPage(): string[] {
  const rows = ROUTES.toSorted((left, right) => left.url.localeCompare(right.url, "en")).map(
    ({ method, url, summary, roles, tokenKind }) =>
      `| \`${method} ${url.replace(/:(\w+)/g, "{$1}")}\` | ${roles?.join(", ") ?? tokenKind ?? "anyone"} | ${summary} |`,
  );
  return [
    "# Routes",
    NOTICE,
    "[The API](api.md) has the rules that hold for all of them, and `GET /openapi.json` their requests and answers. A caller\n" +
      "is a member of staff in [a role](staff.md), a resident's account, or a device.",
    ["| Route | Caller | Does |", "| --- | --- | --- |", ...rows].join("\n"),
  ];
}

/** The pages that follow from the source, by path. */
export function referencePages(): Record<string, string> {
  return {
    "docs/reference/commands.md": `${commandsPage().join("\n\n")}\n`,
    "docs/reference/device-types.md": `${deviceTypesPage().join("\n\n")}\n`,
    "docs/reference/routes.md": `${routesPage().join("\n\n")}\n`,
  };
}

import { readFileSync } from "node:fs";
import { CFB, read, utils, write } from "@e965/xlsx";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readHomesFile } from "../../../host-tools/account/import/homes-file.js";
import { scratchFolder } from "../../support/cli.js";
import { fileWith, fixture } from "../tables/support.js";

const HOMES = [
  { pseudonym: 812345, location: { latitude: 52.50655, longitude: 6.09961 }, tz_name: "Europe/Amsterdam" },
  { pseudonym: 812340, location: { latitude: 51.5, longitude: -0.125 }, tz_name: "Europe/London" },
  { pseudonym: 800001 },
];
const PLAIN = `pseudonym,name,latitude,longitude,timezone
812345,Zoë Müller,52.50655,6.09961,Europe/Amsterdam
812340,"Jansen, J.",51.5,-0.125,Europe/London
800001,Bakker,,,
`;
const DUTCH = `Tijdzone;Lengtegraad;Breedtegraad;Naam;Pseudoniem\r
Europe/Amsterdam;6,09961;52,50655;Zoë Müller;812.345\r
Europe/London;-0,125;51,5;Jansen, J.;812.340\r
;;;Bakker;800.001\r
;;;;\r
`;
const withRow = (row: string) => PLAIN.replace("\n", `\n${row}\n`);
const utf16 = (text: string) => Buffer.from(text, "utf16le");

const requestsIn = async (path: string, sheet?: string) =>
  (await readHomesFile(path, { sheet })).homes.map(({ request }) => request);
const requestsOf = (contents: string | Uint8Array) => requestsIn(fileWith(contents));
const notesOf = async (contents: string | Uint8Array) =>
  (await readHomesFile(fileWith(contents))).table.notes.join("\n");
const workbookOf = (rows: unknown[][]) => write(utils.book_new(utils.aoa_to_sheet(rows)), { type: "buffer" });

describe("a table as people save it", () => {
  it.each([
    ["plain CSV", PLAIN],
    ["semicolons, decimal commas, thousands points and Dutch headings in another order", DUTCH],
    ["tabs", DUTCH.replaceAll(";", "\t")],
    ["a byte-order mark", `\uFEFF${PLAIN}`],
    ["a byte-order mark before a quoted heading", `\uFEFF${PLAIN.replace("pseudonym", '"pseudonym"')}`],
    ["UTF-16", utf16(`\uFEFF${DUTCH}`)],
    ["big-endian UTF-16", utf16(`\uFEFF${DUTCH}`).swap16()],
    ["UTF-16 without a mark", utf16(DUTCH)],
    ["big-endian UTF-16 without a mark", utf16(DUTCH).swap16()],
    ["Windows-1252", Buffer.from(DUTCH.replace("-0,125", "\x960,125\xb0").replace("812.345", "812\x92345"), "latin1")],
    ["old Mac line ends", PLAIN.replaceAll("\n", "\r")],
    ["Excel's separator hint", `sep=;\r\n${DUTCH}`],
    ["a title with commas above semicolons", `Homes, by pseudonym, 2021\n\n${DUTCH}`],
    ["a title that is also a heading", `Pseudonyms\n${PLAIN}`],
    ["other spellings of the headings", PLAIN.replace(/.*/, " PSEUDONYM ,Name,Lat (°N),LNG,Time_Zone")],
    ["a space after each separator", PLAIN.replaceAll(",", ", ")],
    ["quoted decimal commas", PLAIN.replace("52.50655,6.09961", '"52,50655","6,09961"')],
    ["compass points", PLAIN.replace("51.5,-0.125", "51.5° N,0.125°W")],
    ["a time zone in lower case", PLAIN.toLowerCase()],
    ["placeholders for empty cells", PLAIN.replace(",,,", ",NA,NA,-")],
    ["a line break in a cell", PLAIN.replace("Jansen, J.", "Jansen\nKerkweg 2")],
    ["a quotation mark within a cell", PLAIN.replace("Bakker", 'Jan "Bakkie" Bakker')],
    ["empty rows", withRow("\n  \n,,,,")],
    ["a row of dashes", withRow("-,,-,-,")],
    ["a row of units", withRow(",,°N,[degrees],")],
    ["a comment", withRow("# first street, odd numbers")],
    ["the header repeated", withRow("pseudonym,name,latitude,longitude,timezone")],
    ["a total", `${PLAIN}Total,3,,,\n`],
    ["a code fence", `\`\`\`csv\n${PLAIN}\`\`\`\n`],
  ])("reads %s", async (_title, contents) => {
    expect(await requestsOf(contents)).toEqual(HOMES);
  });

  it("reads a workbook's visible table, with numbers at full precision and rows numbered as shown", async () => {
    const { homes } = await readHomesFile(fixture("homes.xlsx"));
    expect(homes.map(({ request }) => request)).toEqual(HOMES);
    expect(homes.map(({ row }) => row.number)).toEqual([4, 6, 7]);
  });

  it.each(["xls", "ods"] as const)("reads %s, whatever the file's name says", async (bookType) => {
    const workbook = read(PLAIN, { type: "string" });
    expect(await requestsOf(write(workbook, { type: "buffer", bookType }))).toEqual(HOMES);
  });

  it("skips a hidden sheet of an ods file", async () => {
    const workbook = utils.book_new(utils.aoa_to_sheet([["pseudonym"], [811111]]), "Old");
    utils.book_append_sheet(workbook, utils.aoa_to_sheet([["pseudonym"], [812345]]), "Now");
    // The library cannot write a hidden sheet either.
    const zip = CFB.read(write(workbook, { type: "buffer", bookType: "ods" }), { type: "buffer" });
    const style = '<style:style style:name="ta2"><style:table-properties table:display="false"/></style:style>';
    const xml = Buffer.from(CFB.find(zip, "/content.xml").content)
      .toString()
      .replace("</office:automatic-styles>", `${style}$&`)
      .replace('table:style-name="ta1"', 'table:style-name="ta2"');
    CFB.utils.cfb_add(zip, "/content.xml", Buffer.from(xml));
    expect(await requestsOf(CFB.write(zip, { type: "buffer", fileType: "zip" }))).toEqual([{ pseudonym: 812345 }]);
  });

  it("says that it looked for a header on visible sheets only", async () => {
    await expect(requestsOf(workbookOf([["Notes"]]))).rejects.toThrow("has no header on a visible sheet");
  });

  it("asks which sheet if several have a table", async () => {
    const path = fixture("two-tables.xlsx");
    await expect(requestsIn(path)).rejects.toThrow('"Wave 1", "Wave 2". Choose one with --sheet');
    await expect(requestsIn(path, "Wave 3")).rejects.toThrow('no sheet "Wave 3"');
    expect(await requestsIn(path, "wave 2")).toEqual([{ pseudonym: 822222 }]);
  });

  it("reads every pseudonym in every spelling, in a file of one column", async () => {
    const pseudonyms = fc.sample(fc.integer({ min: 800_000, max: 899_999 }), { seed: 1, numRuns: 60 });
    const distinct = [...new Set([800_000, 812_300, ...pseudonyms])];
    const spellings = ["$1.$2", "$1,$2", "$1 $2", "$1\u202F$2", "$1$2.0", "$1.$2,00", "'$1$2", '="$1$2"', "\u200B$1$2"];
    for (const spelling of spellings) {
      const lines = distinct.map((pseudonym) => String(pseudonym).replace(/(...)(...)/, spelling));
      expect(await requestsOf(`pseudonym\n${lines.join("\n")}`), spelling).toEqual(
        distinct.map((pseudonym) => ({ pseudonym })),
      );
    }
  });

  it("takes a row with only a name as a home with every default", async () => {
    expect(await requestsOf("name,pseudonym\nJansen,812345\nBakker,\n")).toEqual([{ pseudonym: 812345 }, {}]);
  });

  it("keeps the name of a zone that Intl knows by an older one", async () => {
    expect(await requestsOf("timezone\nAsia/Kolkata\nAmerica/New York\nutc")).toEqual(
      ["Asia/Kolkata", "America/New_York", "UTC"].map((tz_name) => ({ tz_name })),
    );
  });
});

describe("what is wrong or ambiguous", () => {
  it.each([
    [withRow("812.34,,,,"), /Row 2, column A \(pseudonym\): "812.34" .* dropped zeros .* 812340/],
    [withRow("912345,,,,"), /Row 2, column A .* from 800000 to 899999/],
    [withRow("812345.5,,,,"), /Row 2, column A .* not a pseudonym/],
    [withRow("8.12E+05,,,,"), /Row 2, column A .* not a pseudonym/],
    [withRow("812.345,,,,"), /Row 3: pseudonym 812345 is also in row 2/],
    [withRow("811111,,52,5,6,1,"), /Row 2: it has 7 cells, but the header has 5.* quotation marks/],
    [withRow("811111,,52.5,,"), /Row 2: it has only one of latitude and longitude/],
    [withRow("811111,,91,6,"), /Row 2, column C .* from -90 to 90/],
    [withRow("811111,,5.250.655,6,"), /Row 2, column C .* dropped its decimal point/],
    [withRow("811111,,-52 S,6,"), /Row 2, column C .* not a latitude/],
    [withRow("811111,,6 E,52 N,"), /Row 2, column C .* not a latitude.*\n.*Row 2, column D/],
    [withRow("811111,,,,Europe/Amsterdm"), /Row 2, column E .* Did you mean Europe\/Amsterdam\?/],
    [withRow("811111,,,,amsterdam"), /Did you mean Europe\/Amsterdam\?/],
    [withRow("811111,,,,BST"), /Row 2, column E .* IANA name/],
    [withRow("#REF!,,,,"), /Row 2, column A .* shows the error #REF!/],
    [withRow('811111,"Open,,,'), /Row 2 has a quotation mark/],
    [`${PLAIN}811111,"Open,,,\n`, /Row 5 has a quotation mark/],
    [PLAIN.replace("timezone", "timzeone"), /Row 1: column E is headed "timzeone", and that looks like timezone/],
    [PLAIN.replace("name", "Pseudoniem"), /Row 1: columns A and B are both pseudonym/],
    ["name,pseudonym\nJansen,812345\n\nExported in May,\n", /Row 4: is this a home or a note/],
    ["812345\n812346\n", /has no header.* pseudonym, latitude/],
    ["pseudonym\n", /no rows below it/],
    ["", /is empty/],
    [readFileSync(fixture("homes.xlsx")).subarray(0, 900), /is damaged/],
  ])("names row and cause (%#)", async (contents, message) => {
    await expect(requestsOf(contents)).rejects.toThrow(message);
  });

  it("does not take a workbook's error cell or date for an empty cell or a number", async () => {
    await expect(requestsIn(fixture("faulty.xlsx"))).rejects.toThrow(
      /3 problems.*\n.*Row 2, column A.*#N\/A.*\n.*Row 3, column C.*made a date.*\n.*Row 4, column A.*812340/,
    );
  });

  it("names a missing file and a folder", async () => {
    await expect(requestsIn("no-such-file.csv")).rejects.toThrow("no-such-file.csv: there is no such file");
    await expect(requestsIn(scratchFolder())).rejects.toThrow("is a folder");
  });

  it("counts the problems that it does not list", async () => {
    await expect(requestsOf(`pseudonym\n${"1\n".repeat(40)}`)).rejects.toThrow(
      /40 problems.*Row 26,.*\n {2}and 15 more$/s,
    );
  });

  it("does not take a resident called Long for the header", async () => {
    const { message } = await requestsOf("Naam,Achternaam,Adres\nShane,Long,Kerkstraat 1\nJan,,Dorpsweg 2").catch(
      (error) => error,
    );
    expect(message).toContain("has no header");
    expect(message).not.toMatch(/Shane|Kerkstraat/);
    await expect(requestsOf("lattitude,long\n52.5,6.1")).rejects.toThrow('"lattitude", and that looks like latitude');
  });

  it("repeats no name or address from a row that has slipped", async () => {
    const { message } = await requestsOf(withRow("Visser,,Kerkweg 2,Zwolle,de Boer")).catch((error) => error);
    expect(message).toContain("4 problems");
    expect(message).not.toMatch(/Visser|Kerkweg|Zwolle|Boer/);
  });
});

describe("a column that is not read", () => {
  it.each([
    [
      "Deelnemersnummer;lat;lon\n812345;52,51;6,10",
      /"Deelnemersnummer", and holds pseudonyms.*--column "pseudonym=Deel/,
    ],
    ["id,pseudonym\n812.345,\n812.346,812346", /column A .* holds pseudonyms/],
    [",lat,lon\n812345,52.51,6.10", /column A has no heading, and holds pseudonyms/],
    ['pseudonym,plek\n812345,"53.22, 6.57"', /"plek", and holds coordinates.*--ignore-column "plek"/],
    ["pseudonym;geom\n812345;POINT(6.57 53.22)", /holds coordinates/],
    ["pseudonym;kaart\n812345;https://maps.example/@53.2194,6.5665,15z", /holds coordinates/],
    ["pseudonym;x;y\n812345;6,6;53,2", /"x", and holds a latitude or a longitude.*\n.*"y"/],
    ["pseudonym,a,b\n812345,-33.8688,151.2093", /holds a latitude or a longitude/],
    ["pseudonym,klok\n812345,Europe/London", /holds time zones/],
    ["groep,pseudonym\nA,\n,812345\nB,\n,812346", /Row 2: is this a home or a subheading.*\n.*Row 4/],
    ["naam,pseudonym\nGroep A,\nJansen,812345\nNoord:,\nBakker,", /Row 2: .* subheading.*\n.*Row 4/],
    ["plaats,pseudonym\nZwolle,\nZwolle,812345", /Row 2: .* subheading/],
    ["naam,straat,pseudonym\nNoord,,\nJansen,Kerkweg,812345", /Row 2: .* subheading/],
  ])("stops the import if it matters (%#)", async (contents, message) => {
    const error = await requestsOf(contents).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).not.toMatch(/Jansen|Noord|Zwolle|53[.,]2/);
  });

  it("is harmless with names, addresses, phone numbers and floor areas, or where it adds nothing", async () => {
    const text =
      "naam;straat;nr;postcode;tel;m2;gas;id;pseudonym\nJansen;Kerkweg;12;8012 AB;0612345678;85,5;1234,56;812345;812345";
    expect(await requestsOf(text)).toEqual([{ pseudonym: 812345 }]);
    expect(await notesOf(text)).toMatch(/1 home \(row 2\): .* weather data will be Zwolle's/);
  });

  it("is read or ignored as the options say", async () => {
    const path = fileWith('Nr.;plek;pseudonym\n812345;"53,22 6,57";899999');
    const column = [
      ["pseudonym", "nr."],
      ["coordinates", "Plek"],
    ] as const;
    const { homes } = await readHomesFile(path, { column, ignoreColumn: ["pseudonym"] });
    expect(homes[0].request).toEqual({ pseudonym: 812345, location: { latitude: 53.22, longitude: 6.57 } });
    await expect(readHomesFile(path, { ignoreColumn: ["plaats"] })).rejects.toThrow('No column is headed "plaats"');
    await expect(readHomesFile(path, { column: [["name", "plek"]] })).rejects.toThrow(
      "Give one of pseudonym, latitude",
    );
  });

  it("is read if it is headed coordinates", async () => {
    expect(await requestsOf('coordinates\n"53.22, 6.57"')).toEqual([
      { location: { latitude: 53.22, longitude: 6.57 } },
    ]);
  });

  it.each([
    ["6.10,52.51,", true],
    ["-3.70,40.42,Europe/Madrid", true],
    ["-74.0,40.7,America/New_York", true],
    ["52.51,6.10,", false],
    ["40.7,-74.0,America/New_York", false],
    ["12.1,-68.9,America/Curacao", false],
  ])("warns of swapped coordinates in %s: %s", async (row, isSwapped) => {
    expect((await notesOf(`lat,lon,tz\n${row}`)).includes("look swapped")).toBe(isSwapped);
  });
});

describe("a row that is left out", () => {
  it.each([
    ["pseudonym\n812345\n812346\n\npseudonym,latitude,longitude\n812347,52.5,6.1", 5],
    ["pseudonym\n812345\npseudonym,naam\n812347,Jansen", 3],
    ["lat;lon\n52,5;6,1\nlat;lon;tz\n52,6;6,2;UTC", 3],
  ])("stops the import if it is in a table above the header (%#)", async (contents, row) => {
    await expect(requestsOf(contents)).rejects.toThrow(`Row ${row}: this is a second header, after the one in row 1`);
  });

  it.each([
    ["812346\npseudonym\n812345", "row 1, above the header in row 2"],
    ["naam,pseudonym\nJansen,\nnaam,pseudonym,tz\nBakker,812345,", "row 2, above the header in row 3"],
    ["Pseudonyms\n2021\npseudonym,naam\n812345,Jansen", "row 2, above the header in row 3"],
    ["Ref,pseudonym\n# 1,812346\n#,812347\n3,812345", "rows 2, 3, as a # at the start marks a comment"],
    [",pseudonym\nJansen,812345\nBakker,", "row 3, with values only in columns without a heading"],
    [workbookOf([["pseudonym"], [812345], [null, 812346]]), "row 3, with values only in columns without a heading"],
  ])("is named if it may be a home (%#)", async (contents, note) => {
    expect(await requestsOf(contents)).toEqual([{ pseudonym: 812345 }]);
    expect(await notesOf(contents)).toContain(`Not read: ${note}`);
    expect(await notesOf(contents)).not.toMatch(/Jansen|Bakker/);
  });

  it("is named if no other row is left", async () => {
    await expect(requestsOf(",lat,lon\n812345,,")).rejects.toThrow(/no rows below it.\n {2}Not read: row 2/);
  });

  it("is not named if it is a title or a plain comment", async () => {
    expect(await notesOf(`Homes\n24.12.2021\nPseudonyms\n${withRow("# first street")}`)).not.toContain("Not read");
  });
});

describe("quotation marks around several lines", () => {
  it.each([
    'pseudonym,remark\n812345,"\n812346,"\n812347,"\n812348,"',
    'pseudonym,remark\n812345,"\n812346,"\n812347,"',
    'pseudonym;plaats;tz\r\n812345;";UTC\r\n812346;;\r\n812347;";UTC\r\n',
    'plaats,pseudonym\n",812345\n",812346\n',
    'pseudonym,naam,plaats\n,Jansen,"\n,Bakker,"\n',
  ])("stop the import if they are ditto marks (%#)", async (contents) => {
    await expect(requestsOf(contents)).rejects.toThrow(/Row 2 has a ditto mark .* Write out/);
  });

  it.each([
    ["ask first\n812346,\n812347,screen 12", true],
    ["Jansen\nKerkweg 2, Zwolle", false],
    ["\nKerkweg 2, Zwolle\n", false],
  ])("get a note if a line looks like a row (%#)", async (cell, isNoted) => {
    const contents = `pseudonym,remark\n812345,"${cell}"\n`;
    expect(await requestsOf(contents)).toEqual([{ pseudonym: 812345 }]);
    expect((await notesOf(contents)).includes("In row 2, lines that look like rows")).toBe(isNoted);
  });
});

describe("brackets in a heading", () => {
  it.each([
    ["Latitude (°N),Longitude (°W)\n53.35,6.26", 53.35, -6.26],
    ["lat [degrees south],lon (WL)\n34.6,58.4", -34.6, -58.4],
    ["lat,lon\n°N,°W\n53.35,6.26", 53.35, -6.26],
    ["lat,lon (°W)\n53.35,-6.26", 53.35, -6.26],
    ["lat,lon (°W)\n53.35,6.26 W", 53.35, -6.26],
    ["lat,lon (°W)\n52.5,6.1 E", 52.5, 6.1],
    ["lat (N/S),lon (west is negative)\n52.5,6.1", 52.5, 6.1],
  ])("give the side of a number that has none (%#)", async (contents, latitude, longitude) => {
    expect(await requestsOf(contents)).toEqual([{ location: { latitude, longitude } }]);
  });

  it("get a note if they turn the sign", async () => {
    expect(await notesOf("lat,lon (°W)\n53.35,6.26")).toMatch(/A longitude without a sign .* is read as negative/);
  });

  it("get a note unless they hold a plain unit", async () => {
    expect(await notesOf("Pseudonym (old),lat (°N),lon [WGS84]\n812345,52.5,6.1")).toBe(
      'Column "Pseudonym (old)" is read as pseudonym. If it is something else, give --ignore-column "Pseudonym (old)".',
    );
  });
});

it.each([
  ["52,51,,6,10", ["outside Europe", "whole degrees"]],
  ["0,0,", ["outside Europe", "whole degrees"]],
  ["0,0,UTC", ["whole degrees"]],
  ["52,37,,4,89", ["whole degrees"]],
  ["40.7,-74.0,Europe/London", ["outside Europe"]],
  ["6.10,52.51,", ["look swapped"]],
  ["53.2,50.1,Europe/Samara", []],
  ["40.7,-74.0,America/New_York", []],
  ["52,6.1,", []],
])("warns of an unlikely place in %s: %j", async (row, warnings) => {
  const notes = await notesOf(`lat,lon,tz,naam,adres\n${row}`);
  expect(notes.match(/outside Europe|whole degrees|look swapped/g) ?? []).toEqual(warnings);
});

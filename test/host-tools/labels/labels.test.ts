import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { UsageError } from "../../../host-tools/cli/command.js";
import { labelsCommand } from "../../../host-tools/labels/labels-command.js";
import { parseStock } from "../../../host-tools/labels/stock.js";
import { stickerText } from "../../../protocol/sticker.js";
import { startStudy } from "../../backend-stub/study.js";
import { runTwomes } from "../../support/cli.js";
import { describeWithService, findProgram } from "../../support/requires.js";
import { fileWith, labDevice, labWith, recordedOutput } from "../tables/support.js";

// Pitch, label and first corner in hundredths of a millimetre, then columns and rows, from LibreOffice's label table.
const REFERENCE_STOCK = {
  L7159: [6654, 3386, 6400, 3386, 646, 1306, 3, 8],
  L7160: [6604, 3810, 6350, 3810, 720, 1515, 3, 7],
  L7161: [6604, 4656, 6350, 4656, 721, 882, 3, 6],
  L7162: [10160, 3387, 9906, 3387, 467, 1302, 2, 8],
  L7163: [10160, 3810, 9906, 3810, 467, 1515, 2, 7],
  L7165: [10160, 6773, 9906, 6773, 467, 1304, 2, 4],
  L7173: [10160, 5700, 9906, 5700, 467, 600, 2, 5],
  3475: [7000, 3600, 7000, 3600, 0, 443, 3, 8],
  5160: [6985, 2540, 6668, 2540, 478, 1270, 3, 10],
  5161: [10636, 2540, 10160, 2540, 396, 1270, 2, 10],
  5162: [10636, 3387, 10160, 3387, 396, 2117, 2, 7],
  5163: [10636, 5080, 10160, 5080, 396, 1270, 2, 5],
  5164: [10636, 8467, 10160, 8467, 396, 1270, 2, 3],
};

const STICKER_2021 = '{"ver": "v1", "name": "TWOMES-0D45DF", "pop": "810667973", "transport": "ble"}';
const LONGEST = labDevice(2, {
  activationToken: 'Il1|O0o<&>"\\W@fi'.repeat(4),
  transport: "softap",
  security: 2,
  deviceType: "DSMR-P1-gateway-TinTsTrCO2",
});
const OF_2021 = labDevice(0x0d45df, { activationToken: "810667973", spelling2021: true });

const run = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: "utf8", stdio: "pipe" });
const textOf = (pdf: string) => run("pdftotext", "-raw", pdf, "-");
const scan = (image: string) =>
  run("zbarimg", "-q", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable", image).trimEnd().split("\n");
const codeOf = (device) => stickerText(device, device);

async function labels(lab, options = {}, ...names: string[]) {
  const { printed, output } = recordedOutput();
  await labelsCommand({ lab: lab.folder, stock: "L7160", ...options }, output, ...names);
  return { ...printed.result, text: printed.text, paths: printed.result.files.map(({ path }) => path) };
}

function renderPage(pdf: string, page: number, dpi: number, ...crop: string[]) {
  run("pdftoppm", "-gray", "-r", `${dpi}`, "-f", `${page}`, "-singlefile", ...crop, pdf, pdf);
  return `${pdf}.pgm`;
}

function labelAt(stock: string, position: number) {
  const [pitchX, pitchY, width, height, left, top] = REFERENCE_STOCK[stock].map((length) => length / 100);
  const columns = REFERENCE_STOCK[stock][6];
  return {
    x: left + ((position - 1) % columns) * pitchX,
    y: top + Math.floor((position - 1) / columns) * pitchY,
    width,
    height,
  };
}

/** The smallest rectangle around all that is printed on the first page, in millimetres. */
function inkOf(pdf: string) {
  const image = readFileSync(renderPage(pdf, 1, 101.6));
  const [header, columns] = /^P5\s(\d+) \d+\s255\s/.exec(image.toString("latin1", 0, 20));
  const ink = { left: Infinity, top: Infinity, right: 0, bottom: 0, pageWidth: columns / 4 };
  for (let at = header.length; at < image.length; at++) {
    if (image[at] === 255) continue;
    const [x, y] = [((at - header.length) % columns) / 4, Math.floor((at - header.length) / columns) / 4];
    Object.assign(ink, {
      left: Math.min(ink.left, x),
      top: Math.min(ink.top, y),
      right: Math.max(ink.right, x),
      bottom: y,
    });
  }
  return ink;
}

const hasReaders = findProgram("pdftoppm") && findProgram("zbarimg");

describeWithService("printed labels", hasReaders, "install poppler-utils and zbar-tools", () => {
  it("have every code readable, from the given position on", async () => {
    const others = Array.from({ length: 21 }, (_, n) => labDevice(n + 3, { transport: n % 2 ? "ble" : "softap" }));
    const devices = [LONGEST, ...others, OF_2021];
    const { cwd } = labWith(devices);
    const { status, stdout } = await runTwomes(["labels", "--start", "5", "--json"], { cwd });
    expect(status).toBe(0);
    const [{ path }] = JSON.parse(stdout).files;
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(scan(renderPage(path, 1, 300)).sort()).toEqual(devices.slice(0, 17).map(codeOf).sort());
    expect(scan(renderPage(path, 2, 300)).sort()).toEqual([...devices.slice(17, -1).map(codeOf), STICKER_2021].sort());
    const text = textOf(path).replaceAll("\n", "");
    for (const { name, activationToken } of devices) expect(text).toContain(`${name}Code${activationToken}`);
  });

  it.each(Object.keys(REFERENCE_STOCK))(
    "fit the longest token, whole and readable, on the last label of %s",
    async (stock) => {
      const start = REFERENCE_STOCK[stock][6] * REFERENCE_STOCK[stock][7];
      const [pdf] = (await labels(labWith([LONGEST]).lab, { stock, start })).paths;
      const { x, y, width, height } = labelAt(stock, start);
      const ink = inkOf(pdf);
      const clearances = [ink.left - x, ink.top - y, x + width - ink.right, y + height - ink.bottom];
      expect(Math.min(...clearances)).toBeGreaterThan(1.5);
      expect(ink.pageWidth - ink.right).toBeGreaterThan(4.5);
      expect(textOf(pdf).replaceAll("\n", "")).toContain(LONGEST.activationToken);
      const [left, top, across, down] = [x, y, width, height].map((mm) => `${Math.round((mm * 300) / 25.4)}`);
      expect(scan(renderPage(pdf, 1, 300, "-x", left, "-y", top, "-W", across, "-H", down))).toEqual([codeOf(LONGEST)]);
    },
  );

  it("move by --shift, and show the label's edge with --outlines", async () => {
    const [pdf] = (await labels(labWith([OF_2021]).lab, { shift: [2, -1], outlines: true, copies: 2 })).paths;
    const [first, second, ink] = [labelAt("L7160", 1), labelAt("L7160", 2), inkOf(pdf)];
    expect(ink.left).toBeCloseTo(first.x + 2, 0);
    expect(ink.top).toBeCloseTo(first.y - 1, 0);
    expect(ink.right).toBeCloseTo(second.x + second.width + 2, 0);
  });

  it("are single images, for a device by name or for a sticker's text", async () => {
    const { cwd, lab } = labWith([LONGEST, OF_2021]);
    const byName = await labels(lab, { out: join(cwd, "one.png") }, "000002");
    expect(scan(byName.paths[0])).toEqual([codeOf(LONGEST)]);
    const byText = await labels(labWith([]).lab, { qr: STICKER_2021, format: "png" });
    expect(scan(byText.paths[0])).toEqual([STICKER_2021]);
  });

  it("spell a device type as well as the font can", async () => {
    const { lab } = labWith([labDevice(1, { deviceType: "CO₂/Ж" })]);
    const { paths } = await labels(lab, { sets: fileWith("pseudonym,type\n812345,CO₂/Ж") });
    for (const path of paths) expect(textOf(path)).toContain("CO2/?");
  });

  it("tell box and packing list by pseudonym alone, with no token", async () => {
    const devices = Array.from({ length: 20 }, (_, n) =>
      labDevice(n + 1, n ? {} : { deviceType: "OpenTherm-Monitor" }),
    );
    const { lab } = labWith(devices);
    const sets = fileWith(
      "name;address;pseudonym;devices\nJansen;Kerkweg 2;812.345;OpenTherm-Monitor, Generic-Test\nBakker;Laan 3;800001;18x Generic-Test",
    );
    const result = await labels(lab, { sets });
    const [stickers, boxes, lists] = result.paths.map(textOf);
    expect(boxes).toMatch(/812345\n2 devices\n1 × OpenTherm-Monitor\n1 × Generic-Test\n.*800001\n18 devices/s);
    const pages = lists.split("\f").slice(0, -1);
    expect(pages.map((page) => page.match(/Set \d+, page.*/)[0])).toEqual([
      "Set 812345, page 1 of 1",
      "Set 800001, page 1 of 2",
      "Set 800001, page 2 of 2",
    ]);
    expect(pages[0].match(/TWOMES.*/g)).toEqual(["TWOMES-000001 OpenTherm-Monitor", "TWOMES-000002 Generic-Test"]);
    expect(lists.match(/TWOMES-\w+/g)).toEqual(devices.map(({ name }) => name));
    for (const { activationToken } of devices) {
      expect(stickers).toContain(activationToken);
      expect(boxes + lists + result.text).not.toContain(activationToken);
    }
    const stored = readFileSync(join(lab.folder, "sets.json"), "utf8");
    expect([stickers, boxes, lists, stored, JSON.stringify(result)].join()).not.toMatch(/Jansen|Kerkweg|Bakker|Laan/);
    expect((await labels(lab, { sets }, "812345")).stickers).toEqual(["TWOMES-000001", "TWOMES-000002"]);
  });

  it("gives each box a card with its contents, the steps, whom to call and a Wi-Fi code for each device", async () => {
    const odd = labDevice(2, { deviceType: "CO2-meter-SCD4x", activationToken: 'semi;colon:"\\,' });
    const { lab } = labWith([labDevice(1), odd, labDevice(3, { activationToken: "1234567" })]);
    const sets = fileWith("pseudonym;devices\n812345;2x Generic-Test, CO2-meter-SCD4x");
    const { files } = await labels(lab, { sets, study: "Warm Wonen", helpdesk: "038 123 45 67" });
    const { path } = files.find(({ kind }) => kind === "box-cards");
    expect(textOf(path)).toMatch(
      /Warm Wonen.*812345.*1\. Open de link.*038 123 45 67.*3\. Choose your.*000003.*CO2-meter/s,
    );
    expect(scan(renderPage(path, 1, 150)).sort()).toEqual([
      `WIFI:T:WPA;S:TWOMES-000001;P:${labDevice(1).activationToken};;`,
      String.raw`WIFI:T:WPA;S:TWOMES-000002;P:semi\;colon\:\"\\\,;;`,
    ]);
  });

  it("tells a server the sets and asks it whom to call, and prints all the same when it is away", async () => {
    const { url, admin, server } = await startStudy({ helpdesk: "help@study.example", study: "Warm Wonen" });
    vi.stubEnv("TWOMES_ADMIN_TOKEN", server.adminToken);
    await admin.createAccount({ pseudonym: 812345 });
    const { lab } = labWith([labDevice(1), labDevice(2)]);
    const sets = fileWith("pseudonym,type\n812345,Generic-Test\n800001,Generic-Test");
    const setNames = async () => JSON.stringify((await admin.fleetHealth()).homes).match(/TWOMES-\w+/g);

    const { text, paths } = await labels(lab, { sets, api: url });
    expect(text).toContain("no account for 800001");
    expect(textOf(paths.at(-1))).toMatch(/Warm Wonen.*help@study.example/s);
    expect(await setNames()).toEqual(["TWOMES-000001"]);
    await labels(lab, { release: ["812345"], api: url });
    expect(await setNames()).toBeNull();
    await server.close();
    const offline = await labels(lab, { sets, api: url });
    expect([offline.paths.length, offline.text]).toEqual([4, expect.stringContaining("was not told of these sets")]);
  });
});

describe("label stock", () => {
  it.each(Object.entries(REFERENCE_STOCK))("%s has its maker's sizes", (name, reference) => {
    const { label, gap, margin, columns, rows } = parseStock(`Avery ${name.toLowerCase()}`);
    const pitch = { widthMm: label.widthMm + gap.widthMm, heightMm: label.heightMm + gap.heightMm };
    const lengths = [pitch, label, margin].flatMap(({ widthMm, heightMm }) => [widthMm, heightMm]);
    for (const [index, mm] of lengths.entries()) expect(Math.abs(mm - reference[index] / 100)).toBeLessThan(0.1);
    expect([columns, rows]).toEqual(reference.slice(6));
  });

  it("may be the user's own sheet or roll", () => {
    expect(parseStock("A4:2x5:90x50,5mm:gap=4x2:margin=10x12")).toMatchObject({
      label: { widthMm: 90, heightMm: 50.5 },
      gap: { widthMm: 4, heightMm: 2 },
      margin: { widthMm: 10, heightMm: 12 },
    });
    const roll = { widthMm: 101.6, heightMm: 50.8 };
    expect(parseStock("4x2in")).toMatchObject({ paper: roll, printArea: roll, columns: 1, rows: 1 });
  });
});

describe("twomes labels", () => {
  it("writes an SVG for each device, of the label's size, with none of the token as markup", async () => {
    const { paths } = await labels(labWith([LONGEST, OF_2021]).lab, { format: "svg" });
    expect(paths.map((path) => path.slice(-17))).toEqual(["TWOMES-000002.svg", "TWOMES-0D45DF.svg"]);
    const svg = readFileSync(paths[0], "utf8");
    expect(svg).toContain('width="63.5mm" height="38.1mm"');
    expect(svg).not.toMatch(/&|<text|NaN/);
  });

  it("keeps a file that a reprint would replace, but makes no copy of the same labels", async () => {
    const { lab } = labWith([LONGEST, OF_2021]);
    const [path] = (await labels(lab)).paths;
    const whole = readFileSync(path);
    await labels(lab);
    expect(readdirSync(join(path, ".."))).toEqual(["stickers.pdf"]);
    const reprint = await labels(lab, {}, "twomes-0d45df");
    expect(reprint.stickers).toEqual(["TWOMES-0D45DF"]);
    expect(reprint.text).toContain("stickers.earlier-1.pdf");
    expect(readFileSync(path.replace(".pdf", ".earlier-1.pdf")).equals(whole)).toBe(true);
  });

  it("prints no sticker for a token that may not be on its board, and warns of an unregistered one", async () => {
    const { lab } = labWith([labDevice(1, { flashedAt: undefined }), labDevice(2, { registeredWith: undefined })]);
    const { stickers, text } = await labels(lab);
    expect(stickers).toEqual(["TWOMES-000002"]);
    expect(text).toMatch(/did not finish for TWOMES-000001.*\n.*until registered.*TWOMES-000002/);
    await expect(labels(lab, {}, "000001")).rejects.toThrow("did not finish");
  });

  it("counts as missing a type that the server knows and the lab has none of", async () => {
    const sets = fileWith("pseudonym,type\n812345,Generic-Test\n812345,2x Presence-Detector");
    await expect(labels(labWith([OF_2021]).lab, { sets })).rejects.toThrow("Presence-Detector: 2 devices missing");
  });

  it("prints one type", async () => {
    const { lab } = labWith([LONGEST, OF_2021]);
    expect((await labels(lab, { type: "generic-test" })).stickers).toEqual([OF_2021.name]);
    await expect(labels(lab, { type: "Boiler" })).rejects.toThrow(
      "There are: DSMR-P1-gateway-TinTsTrCO2, Generic-Test",
    );
  });

  it.each([
    [{ stock: "L9999" }, "Unknown label stock"],
    [{ stock: "a4:4x7:63.5x38.1" }, "do not fit on their paper"],
    [{ start: 22 }, "--start from 1 to 21"],
    [{ out: "a.png" }, "An image holds one sticker, not 2"],
    [{ out: "a.png", format: "svg" }, "--format is svg"],
    [{ out: "a.jpg" }, "cannot be written as jpg"],
    [{ format: "svg", start: 2 }, "are for sheets"],
    [{ boxStart: 2 }, "need --sets"],
  ])("refuses %o as wrong usage", async (options, message) => {
    const error = await labels(labWith([LONGEST, OF_2021]).lab, options).catch((error) => error);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
  });

  it.each([
    ["--qr", STICKER_2021, "--set-aside", "0D45DF"],
    ["--type", "Generic-Test", "--release", "0D45DF"],
  ])("refuses %s beside a change of sets, rather than ignore one of them", async (...args) => {
    const { status, stderr } = await runTwomes(["labels", ...args], { cwd: labWith([OF_2021]).cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining("cannot be used with")]);
  });

  it("stores and writes nothing when a sticker would be illegible", async () => {
    const { lab } = labWith([LONGEST]);
    const sets = fileWith(`pseudonym,type\n812345,${LONGEST.deviceType}`);
    await expect(labels(lab, { sets, stock: "38x21" })).rejects.toThrow(
      "would not be legible on a label of 38 × 21 mm",
    );
    expect(["sets.json", "labels"].filter((name) => existsSync(join(lab.folder, name)))).toEqual([]);
  });

  it("names an empty lab, an unknown device and a character that it cannot print", async () => {
    await expect(labels(labWith([]).lab)).rejects.toThrow("has no devices");
    const { lab } = labWith([labDevice(1, { activationToken: "пароль-12345" })]);
    await expect(labels(lab, {}, "ABCDEF")).rejects.toThrow("has no device ABCDEF");
    await expect(labels(lab)).rejects.toThrow('font has no "п"');
  });
});

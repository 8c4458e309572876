import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { toHtml } from "../../backend-stub/manuals/markdown.js";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { runTwomes, scratchFolder } from "../support/cli.js";

const TYPE = "CO2-meter-SCD4x";
const SVG = '<svg xmlns="http://www.w3.org/2000/svg"/>';

async function startStudy(files: Record<string, string | Buffer> = {}) {
  const server = await startServer({});
  onTestFinished(() => server.close());
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const env = { TWOMES_API: server.url, TWOMES_ADMIN_TOKEN: server.adminToken };
  const admin = new AdminClient(server.url, server.adminToken);
  return {
    admin,
    url: server.url,
    api: new ApiClient(server.url),
    typeCommand: (...args: string[]) => runTwomes(["device", "type", ...args], { cwd, env }),
    typeNamed: async (name: string) => (await admin.listDeviceTypes()).find((type) => type.name === name),
  };
}

describe("the shipped manuals", () => {
  it("give every seeded type a name and a manual with drawings, in both languages", async () => {
    const { admin, api, url } = await startStudy();
    const types = await admin.listDeviceTypes();
    expect(types).toHaveLength(11);
    for (const { name, has_hosted_manual, display_names } of types) {
      expect([has_hosted_manual, display_names]).toEqual([true, { nl: expect.any(String), en: expect.any(String) }]);
      expect((await api.manual(name, "nl")).html).toMatch(/<img src="data:image\/svg.*Wat het lampje zegt/s);
      expect((await api.manual(name, "en")).html).toMatch(/<img src="data:image\/svg.*What the light says/s);
    }
    const page = async (name, language) =>
      (await fetch(`${url}/manuals/${name}`, { headers: { "accept-language": language } })).text();
    expect(await page("DSMR-P1-gateway-TinCO2", "nl-BE, en")).toContain("Zoek de P1-poort");
    expect(await page("Generic-Test", "de")).toMatch(/<h1>Test device<.*tests whether measuring works/s);
    await expect(api.manual("Unknown", "en")).rejects.toMatchObject({ code: "not-found" });
  });

  it("give way to a URL and a name that the study has set", async () => {
    const { admin, typeNamed } = await startStudy();
    const own = { display_name: "Luchtmeter", installation_manual_url: "https://study.example/air" };
    await admin.saveDeviceType({ name: TYPE, ...own, properties: [] });
    const display_names = { nl: "Luchtmeter", en: "Luchtmeter" };
    expect(await typeNamed(TYPE)).toMatchObject({ ...own, display_names, has_hosted_manual: false });
  });
});

describe("a manual's HTML", () => {
  it("has only harmless tags, attributes and addresses, whatever the Markdown", () => {
    const piece = fc.constantFrom(
      ...["<script>", "<img src=x onerror=f()>", "<!--", "-->", "[", "![", "](", ")", "<", ">", '"', " ", "\n", "\n\n"],
      ...["javascript:f()", "JaVa&#115;cript:f()", "data:text/html,x", "data:image/png;base64,AAAA", "//x.example"],
      ...['[a](https://x.example "b" onclick="f()")', "```", "# ", "|a|\n|:-:|\n", "[a]: ", "[a]", "www.x.example"],
    );
    const TAG =
      /<\/?(p|h[2-6]|a|img|pre|code|table|thead|tbody|tr|th|td|br|blockquote)( (href="(https?:|mailto:|tel:)[^"]*"|src="(data:image\/png;[^"]*)?"|(alt|title|class|target|rel)="[^"]*"))*>/g;
    const isHarmless = fc.property(fc.array(piece, { maxLength: 14, size: "max" }), (pieces) => {
      expect(toHtml({ markdown: pieces.join(""), pictures: {} }).replace(TAG, "")).not.toContain("<");
    });
    fc.assert(isHarmless, { seed: 1, numRuns: 2000 });
  });

  it("has its headings and lists also where a no-break space follows their mark", () => {
    const html = toHtml({ markdown: "#\u00a0Place\n1.\u00a0At 20\u00a0°C", pictures: {} });
    expect(html).toBe("<h2>Place</h2>\n<ol>\n<li>At 20\u00a0°C</li>\n</ol>\n");
  });
});

describe("twomes device type manual", () => {
  it("replaces the shipped manual, pictures included, and brings it back", async () => {
    const { api, typeCommand } = await startStudy({
      "lucht.nl.md": Buffer.from(
        "\ufeff# Eén plek\r\n\r\n![kast](de%20kast.svg) <b>vet</b> [meer](meer.md)",
        "utf16le",
      ),
      "de kast.svg": SVG,
    });
    const saved = await typeCommand("manual", TYPE, "lucht.nl.md");
    expect(saved).toMatchObject({ status: 0, stdout: expect.stringContaining("your manual in Dutch") });
    expect(saved.stderr).toMatch(/HTML .* as text.*"meer.md" will be plain text.*other language/s);
    expect(await api.manual(TYPE, "en")).toEqual({
      language: "nl",
      html: `<h2>Eén plek</h2>\n<p><img src="data:image/svg+xml;base64,${btoa(SVG)}" alt="kast"> &lt;b&gt;vet&lt;/b&gt; meer</p>\n`,
    });
    await typeCommand("manual", TYPE, "--remove");
    expect((await api.manual(TYPE, "en")).html).toContain("Choose a place");
  });

  it.each([
    ["![x](gone.png)", 'The picture "gone.png" cannot be read'],
    ["![x](https://pictures.example/x.png)", "is on another site"],
    ["![x](good.nl.md)", "is not PNG"],
    ["![x](big.png)", "3 MB is the most"],
    ["%PDF-1.7", "is not Markdown"],
    ["\n", "is empty"],
  ])("refuses %j, and changes neither language", async (markdown, cause) => {
    const big = Buffer.alloc(3_100_000, "\x89PNG", "latin1");
    const { api, typeCommand } = await startStudy({ "good.nl.md": "Goed", "bad.en.md": markdown, "big.png": big });
    const { status, stderr } = await typeCommand("manual", TYPE, "good.nl.md", "bad.en.md");
    expect([status, stderr]).toEqual([1, expect.stringContaining(cause)]);
    expect((await api.manual(TYPE, "nl")).html).toContain("Kies een plek");
  });
});

describe("twomes device type add", () => {
  it("makes a property of each in a list, and takes a name for each language", async () => {
    const { typeCommand, typeNamed } = await startStudy();
    const names = ["--display-name-nl", "Lichtmeter", "--display-name-en", "Light meter"];
    const properties = ["--property", "co2:ppm,lux:lx", "--property", "flow:0,1 l; clock:hh:mm"];
    await typeCommand("add", "Light", "--hosted-manual", ...names, ...properties);
    const type = await typeNamed("Light");
    expect(type).toMatchObject({ display_names: { nl: "Lichtmeter", en: "Light meter" }, has_hosted_manual: true });
    expect(type.properties.map(({ name, unit }) => `${name}=${unit}`).sort()).toEqual([
      "clock=hh:mm",
      "co2=ppm",
      "flow=0,1 l",
      "heartbeat=",
      "lux=lx",
    ]);
  });

  it.each(["co2:ppm lux:lx", "co2:ppm,lux"])("does not guess at --property %j", async (list) => {
    const { typeCommand, typeNamed } = await startStudy();
    const { status, stderr } = await typeCommand("add", "Light", "--hosted-manual", "--property", list);
    expect([status, stderr]).toEqual([2, expect.stringContaining("Repeat --property")]);
    expect(await typeNamed("Light")).toBeUndefined();
  });
});

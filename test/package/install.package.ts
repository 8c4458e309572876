import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { deadLinksIn } from "../docs/links.js";
import { startTwomes } from "../support/cli.js";
import { describeWithReference, findProgram } from "../support/requires.js";

const root = mkdtempSync(join(tmpdir(), "twomes-package-"));
const checkout = join(root, "checkout");
const inherited = Object.entries(process.env).filter(([name]) => !/^(TWOMES_|npm_|MODDABLE$)/.test(name));
/** A computer with no C compiler. */
const bareEnv = { ...Object.fromEntries(inherited), PATH: join(root, "bin") };

async function run(cwd: string, [program, ...args]: string[], env = {}) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env: { ...bareEnv, ...env } })).stdout;
  } catch (error) {
    // The message has only stderr, and tsc gives its errors on stdout.
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

beforeAll(async () => {
  mkdirSync(bareEnv.PATH);
  for (const name of ["node", "npm", "npx", "git", "sh", "sed", "basename", "uname"])
    symlinkSync(findProgram(name), join(bareEnv.PATH, name));
  // The working tree as a repository of its own, so that what is not committed yet is tested too.
  const files = await run(".", ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of files.split("\0").filter(Boolean)) cpSync(file, join(checkout, file));
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "Test"]])
    await run(checkout, ["git", ...args]);
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

async function packTarball() {
  await run(checkout, ["npm", "pack", "--pack-destination", root]);
  return join(root, `twomes-${JSON.parse(readFileSync("package.json", "utf8")).version}.tgz`);
}

describe.each([
  ["a git URL", async () => `git+file://${checkout}`],
  ["a tarball", packTarball],
])("installed from %s", (title, source) => {
  const cwd = join(root, title);
  const program = join(cwd, "node_modules/.bin/twomes");
  const twomes = (...args: string[]) => run(cwd, [program, ...args]);
  const start = async (...args: string[]) => {
    const started = startTwomes([...args, "--json"], { cwd, program });
    return JSON.parse((await started.waitFor(/^\{(?!"level").*\n/))[0]);
  };

  beforeAll(async () => {
    mkdirSync(cwd);
    writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
    await run(cwd, ["npm", "install", "--engine-strict", await source()]);
    cpSync(join(cwd, "node_modules/twomes/examples"), cwd, { recursive: true });
  });

  it("runs the demo", async () => {
    expect(JSON.parse(await twomes("demo", "--json")).series[0]).toMatchObject({ measurements: 145, gaps_s: [600] });
  });

  it("has no dead link in its docs", () => {
    expect(deadLinksIn(join(cwd, "node_modules/twomes"))).toEqual([]);
  });

  it("serves its pages, flashes a board with a user's sensors by `npx flash`, and prints its sticker", async () => {
    const { url, admin_token_file } = await start("serve", "--port", "0");
    for (const page of ["install", "fleet"]) {
      const script = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(`${url}/${page}`)).text())[1];
      expect((await fetch(new URL(script, url))).headers.get("content-type")).toContain("javascript");
    }
    const { serial } = await start("sim", "board", "--state", "board", "--sensors", "sht3x/sensors.ts");
    const env = { TWOMES_API: url, TWOMES_ADMIN_TOKEN: readFileSync(admin_token_file, "utf8").trim() };
    const { name } = JSON.parse(await run(cwd, ["npx", "--no", "--", "flash", "--port", serial, "--json"], env));
    expect(await run(cwd, [program, "device", "list"], env)).toContain(name);
    await twomes("labels", "--out", "stickers.pdf");
    expect(readFileSync(join(cwd, "stickers.pdf"), "latin1")).toMatch(/^%PDF/);
  });

  it("type-checks and runs a user's program on its entry points", async () => {
    const types = ["--types", "node", "--typeRoots", resolve("node_modules/@types")];
    const tsc = ["npx", "--no", "--", "tsc", "--strict", "--module", "nodenext", "--target", "es2022", ...types];
    await run(cwd, [...tsc, "simulation/install-and-measure.ts"]);
    const csv = await run(cwd, ["node", "simulation/install-and-measure.js"]);
    expect(csv.match(/,TWOMES-0D45DF,batteryVoltage,.*,4\.10,V/g)).toHaveLength(3);
  });

  it("says how to get the SDK", async () => {
    await expect(twomes("build", "--check")).rejects.toThrow("xs-dev setup");
  });

  describeWithReference(`builds a user's sensors, installed from ${title}`, "MODDABLE", (MODDABLE) => {
    it("finds the firmware's sources", async () => {
      const build = [program, "build", "--check", "--sensors", "sht3x/sensors.ts", "--json"];
      expect(JSON.parse(await run(cwd, build, { MODDABLE, PATH: process.env.PATH }))).toMatchObject({ checked: true });
    });
  });
});

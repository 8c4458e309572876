import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { connect } from "node:tls";
import { describe, expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { ConnectionFailure } from "../../device/core/connection-failure.js";
import { lookAsDevice, warningAboutServer } from "../../host-tools/doctor/device-view.js";
import { lookForEspIdf } from "../../host-tools/doctor/esp-idf.js";
import { judgeChain } from "../../simulator/tls/chain.js";
import { shakeHandsAsDevice } from "../../simulator/tls/connect.js";
import { realUplink } from "../../simulator/uplink.js";
import { listen, serveHttps } from "../device/esp32/internet/support/networked-chip.js";
import { LEFT_OUT_SET_UPS, NEWER_SET_UPS, SET_UPS } from "../device/esp32/internet/support/set-ups.js";
import { authority, DAY_MS, HOST, leaf, pemOf, serverOptions } from "../device/esp32/support/certificates.js";
import { ACCEPTED, ecdsaChain, REFUSED, type Served } from "../device/esp32/support/chain-cases.js";
import { runTwomes, scratchFolder } from "../support/cli.js";
import { plugIn } from "./flash/bench.js";

const date = { unixS: Date.now() / 1000, isLowerBound: false };
const root = authority("Study root");
const LOCAL = { root, chain: [leaf(root, { hosts: ["127.0.0.1"] })] };

/** The certificates name HOST, which is never looked up. */
async function verdictOn(served: Served, options = {}, today = date) {
  const { port } = await serveHttps(served, options);
  const expected = { host: "127.0.0.1", date: today, extraRoot: served.root.der };
  const { socket, chain } = await shakeHandsAsDevice(port, expected, 60_000);
  socket.destroy();
  return judgeChain(chain, { ...expected, host: HOST });
}

describe("the tools and virtual boards judge as the device's C does", () => {
  it.each([["an ECDSA chain", ecdsaChain], ...ACCEPTED])("and take %s", async (_, make) => {
    expect(await verdictOn(make())).toBeUndefined();
  });

  it.each(REFUSED)("and refuse %s", async (_, make, reason) => expect(await verdictOn(make())).toMatch(reason));

  it.each([...SET_UPS, ...NEWER_SET_UPS])("and reach a server with %s", async (_, served, options) => {
    expect(await verdictOn(served, options)).toBeUndefined();
  });

  it.each(LEFT_OUT_SET_UPS)("and do not reach a server with %s", async (_, served, options) => {
    const { port } = await serveHttps(served, options);
    await expect(lookAsDevice(`https://127.0.0.1:${port}`, undefined)).rejects.toThrow(/handshake|broke/);
  });

  it("and go by the board's date, root and range", async () => {
    const { port, requests } = await serveHttps(LOCAL, {}, (request, answer) => answer.end(request.headers.range));
    const ask = (days: number, isLowerBound: boolean, extraRoot?: Uint8Array) => {
      const certificateDate = { unixS: (Date.now() + days * DAY_MS) / 1000, isLowerBound };
      const url = `https://127.0.0.1:${port}/file?a=b`;
      return realUplink({ method: "GET", url, rangeStart: 5, maxAnswerBytes: 20, certificateDate, extraRoot });
    };
    expect(await ask(0, false)).toBe(ConnectionFailure.untrusted);
    expect(await ask(100, true, root.der)).toBe(ConnectionFailure.expired);
    expect(await ask(-9, false, root.der)).toBe(ConnectionFailure.notValidYet);
    expect(await ask(-9, true, root.der)).toMatchObject({ bytes: new Uint8Array(Buffer.from("bytes=5-24")) });
    expect(requests).toEqual(["/file?a=b"]);
  });
});

it("our server's TLS sessions last a day, so that hourly uploads resume them", async () => {
  const server = await startServer({ tls: serverOptions(LOCAL.chain) });
  onTestFinished(server.close);
  const socket = connect({ port: Number(new URL(server.url).port), host: "127.0.0.1", rejectUnauthorized: false });
  const [session] = await once(socket.resume(), "session");
  socket.destroy();
  // In OpenSSL's record of a session, field 9 is the ticket's lifetime.
  expect(session.toString("hex")).toContain(`a9050203${(86_400).toString(16).padStart(6, "0")}`);
});

describe("doctor", () => {
  it("says whether a device would accept a server, whatever Node trusts", async () => {
    const api = `https://127.0.0.1:${(await serveHttps(LOCAL)).port}`;
    const rootFile = join(scratchFolder(), "root.pem");
    writeFileSync(rootFile, pemOf(root));
    const look = async (...flags: string[]) => {
      const env = { NODE_EXTRA_CA_CERTS: rootFile };
      const { stdout } = await runTwomes(["doctor", "--json", "--api", api, ...flags], { env });
      return JSON.parse(stdout).checks.at(-1);
    };
    expect(await Promise.all([look(), look("--root-cert", rootFile)])).toMatchObject([
      { ok: false, cure: expect.stringMatching(/trusted root. It sent "Leaf" from "Study root".*--root-cert/) },
      { ok: true, found: expect.stringContaining(`a device would accept ${api}`) },
    ]);
  });

  it("names plain HTTP, a redirect, a port without TLS and a server that is down", async () => {
    const server = createServer(({ url }, answer) => answer.writeHead(url === "/info" ? 200 : 301).end());
    const address = `127.0.0.1:${(await listen(server)).port}`;
    expect(await lookAsDevice(`http://${address}`, undefined)).toMatch(/would accept.*unencrypted/);
    await expect(lookAsDevice(`http://${address}/old`, undefined)).rejects.toThrow(/redirect/);
    await expect(lookAsDevice(`https://${address}`, undefined)).rejects.toThrow(/does not speak TLS/);
    server.close();
    await expect(lookAsDevice(`https://${address}`, undefined)).rejects.toThrow(/takes no connection/);
  });

  it("gives flash a warning only for a server that answers and would be refused", async () => {
    const { port, server } = await serveHttps(LOCAL);
    const api = `https://127.0.0.1:${port}`;
    expect(await warningAboutServer(api, undefined)).toMatch(/would not accept.*trusted root/);
    expect(await warningAboutServer(api, root.der)).toBeUndefined();
    server.close();
    expect(await warningAboutServer(api, undefined)).toBeUndefined();
  });

  it("has flash print that warning, and flash all the same", async () => {
    const [{ port }, { server }] = await Promise.all([serveHttps(LOCAL), plugIn()]);
    const flags = ["flash", "--port", server.url, "--no-register", "--device-api", `https://127.0.0.1:${port}`];
    const { status, stderr } = await runTwomes(flags, { cwd: scratchFolder() });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/warning: A device would not accept.*--root-cert/)]);
  });

  it("advises ESP-IDF v6.0.2", () => {
    const folder = scratchFolder();
    const look = (version: string) => {
      const parts = ["MAJOR", "MINOR", "PATCH"].map((part, at) => `set(IDF_VERSION_${part} ${version.split(".")[at]})`);
      mkdirSync(join(folder, "tools/cmake"), { recursive: true });
      writeFileSync(join(folder, "tools/idf.py"), "");
      writeFileSync(join(folder, "tools/cmake/version.cmake"), parts.join("\n"));
      return lookForEspIdf(folder);
    };
    expect(() => lookForEspIdf(folder)).toThrow(/Install ESP-IDF v6.0.2/);
    expect(look("6.0.0")).toMatch(/upgrade to v6.0.2/);
    expect(look("6.0.2")).toBe(`v6.0.2 in ${folder}`);
    expect(() => look("5.5.5")).toThrow(/does not build with v5.5.5/);
  });
});

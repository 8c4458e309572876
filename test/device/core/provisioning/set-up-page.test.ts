import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formField } from "../../../../device/core/provisioning/form-field.js";
import { asCredentials, House, type HouseOptions, MINUTE, ROUTER, SECOND } from "./support/house.js";
import { rawSocket } from "./support/raw-http.js";
import { bytes, hex, utf8 } from "./support/vectors.js";

const PAGE = "http://192.168.4.1/";

async function onItsNetwork(options: HouseOptions = {}) {
  const house = await new House(options).start();
  const ask = (url, init?) => house.clock.drive(house.board.softAp.fetch(url, init));
  const read = async (query = "", headers = {}) => (await ask(PAGE + query, { headers })).text();
  const send = (fields, headers = {}) => ask(PAGE, { method: "POST", body: new URLSearchParams(fields), headers });
  const outcomeOf = async (fields) => {
    await send(fields);
    await house.clock.advance(25 * SECOND);
    return read();
  };
  return { house, ask, read, send, outcomeOf };
}

describe("the device's own page", () => {
  it.each(["ble", "softap"] as const)(
    "is on a WPA2 network of a %s device, and takes a correction",
    async (transport) => {
      const { house, read, send, outcomeOf } = await onItsNetwork({ transport });
      expect(house.board.softAp.network).toEqual({ ssid: "TWOMES-0D45DF", password: "810667973" });
      expect(await read()).toMatch(/name=ssid required value="HomeNet">.*name=passphrase/);

      const refusal = await outcomeOf({ ...ROUTER, passphrase: "Correct horse" });
      expect(refusal).toMatch(/password is not right.*value="HomeNet" checked/);
      expect(refusal).not.toContain("horse");
      expect(house.storedWifi).toBeUndefined();

      expect(await (await send(ROUTER)).text()).toMatch(/http-equiv=refresh.*Connecting/);
      await house.clock.advance(MINUTE);
      expect([house.state, house.storedWifi]).toEqual(["online", asCredentials(ROUTER)]);
      expect([house.board.softAp.network, house.board.ble.advertisement]).toEqual([undefined, undefined]);
      expect(house.lines.join()).not.toContain("horse");
    },
  );

  it.each([
    ["no address", { givesLease: false }],
    ["too weak", { rssiDbm: -90 }],
    ["security mode is not supported", { authMode: 5 }],
    ["cannot find that network", { ssid: "Other" }],
  ])("says “%s”", async (words, change) => {
    const { outcomeOf } = await onItsNetwork({ routers: [{ ...ROUTER, ...change }] });
    expect(await outcomeOf(ROUTER)).toContain(words);
  });

  it("keeps a typed name for correction, and tries nothing that no network could have", async () => {
    const { house, read, send, outcomeOf } = await onItsNetwork();
    expect(await read("?en&type")).toMatch(/type=text[^>]*name=ssid/);
    expect(await (await send({ passphrase: "x" })).text()).toContain("Choose a network");
    expect(await (await send({ ssid: "x".repeat(33) })).text()).toContain("check its name");
    expect(await (await send({ ...ROUTER, passphrase: "x".repeat(3000) })).text()).toContain("too long");
    expect(house.state).toBe("waiting");
    expect(await outcomeOf({ ssid: "Homenet" })).toMatch(/type=text[^>]*name=ssid required value="Homenet"/);
    expect(await read("?en&list")).toContain("<input type=radio");
  });

  it("follows the phone's language, unless the resident chose", async () => {
    const { read } = await onItsNetwork();
    expect(await read("", { "accept-language": "de-DE, nl-NL;q=0.9, en;q=0.8" })).toContain("Kies uw wifi");
    expect(await read("", { "accept-language": "en-GB,nl;q=0.9" })).toContain("Choose your Wi-Fi");
    expect(await read("?en", { "accept-language": "nl" })).toContain('action="/?en"');
    expect(await read("?nl")).toContain('action="/?nl"');
  });

  it.each(["&", '"', "<", "é", "x"])("stays under 8,000 bytes with 16 long names of %s", async (character) => {
    const filling = character.repeat(30 / utf8(character).length);
    const routers = Array.from({ length: 16 }, (_, index) => ({ ssid: `${filling}${10 + index}`, authMode: 5 }));
    const { outcomeOf, read } = await onItsNetwork({ routers });
    await outcomeOf({ ssid: routers[0].ssid, passphrase: "x" });
    const page = await read("?nl");
    expect(utf8(page).length).toBeLessThan(8000);
    expect(page.match(/<input type=radio/g).length).toBeGreaterThanOrEqual("éx".includes(character) ? 16 : 12);
  });

  it("joins a network whose name is not text", async () => {
    const router = { ...ROUTER, ssid: bytes("436166e90a") };
    const { house, read, outcomeOf } = await onItsNetwork({ routers: [router] });
    expect(await read()).toContain('value="Caf??"');
    await outcomeOf({ ...ROUTER, ssid: "Caf??" });
    expect(house.storedWifi.ssid).toEqual(router.ssid);
  });

  it("reads any form as a browser wrote it", () => {
    const text = fc.string({ unit: "grapheme", maxLength: 6 }).filter((value) => utf8(value).length < 80);
    const agrees = fc.property(text, text, text, (other, ssid, passphrase) => {
      const form = utf8(String(new URLSearchParams({ xssid: other, ssid2: other, passphrase, ssid })));
      expect([formField(form, "ssid"), formField(form, "passphrase")]).toEqual([utf8(ssid), utf8(passphrase)]);
    });
    fc.assert(agrees, { seed: 1, numRuns: 200 });
    expect(formField(utf8("ssid=100%&a=%4"), "ssid")).toEqual(utf8("100%"));
  });

  it("takes no form from another site that is open on the phone", async () => {
    const { house, ask, send } = await onItsNetwork();
    const body = new URLSearchParams(ROUTER);
    expect((await send(ROUTER, { origin: "https://news.example" })).status).toBe(303);
    expect((await send(ROUTER, { origin: "null" })).status).toBe(303);
    const headers = { origin: "http://news.example" };
    expect((await ask("http://news.example/", { method: "POST", body, headers })).status).toBe(303);
    expect(house.state).toBe("waiting");
    await send(ROUTER, { origin: "http://192.168.4.1" });
    expect(house.state).toBe("joining");
  });

  it("is not offered where a token of 2021 is too short to guard it", async () => {
    const { house, ask, send } = await onItsNetwork({ activationToken: "1234567", transport: "softap" });
    expect([(await ask(PAGE)).status, (await send(ROUTER)).status]).toEqual([404, 404]);
    expect(await house.provision()).toBe("joined");
    const overBle = await new House({ activationToken: "1234567" }).start();
    expect([overBle.isOpen, overBle.board.softAp.network]).toEqual([true, undefined]);
  });
});

describe("the captive portal", () => {
  const question = (type: string) => `07${hex(utf8("captive"))}07${hex(utf8("example"))}00${type}0001`;

  it("answers every name with its own address, and other questions with nothing", async () => {
    const { softAp } = (await new House().start()).board;
    const extension = "0000291000000000000000";
    expect(hex(softAp.askDns(bytes(`abcd01200001000000000001${question("0001")}${extension}`)))).toBe(
      `abcd85800001000100000000${question("0001")}c00c00010001000000010004c0a80401`,
    );
    expect(hex(softAp.askDns(bytes(`abcd01000001000000000000${question("001c")}`)))).toBe(
      `abcd85800001000000000000${question("001c")}`,
    );
  });

  it("does not answer an answer, or a question that is cut short", async () => {
    const { softAp } = (await new House().start()).board;
    const query = bytes(`abcd01000001000000000000${question("0001")}`);
    expect(softAp.askDns(softAp.askDns(query))).toBeUndefined();
    for (let length = 0; length < query.length; length++) expect(softAp.askDns(query.slice(0, length))).toBeUndefined();
  });

  it("sends a phone's look for the internet to the page, and leaves an app's session alone", async () => {
    const house = await new House({ transport: "softap" }).start();
    const { requests } = await house.stockApp();
    await requests.status();
    for (const path of ["/hotspot-detect.html", "/generate_204", "/connecttest.txt"]) {
      const socket = rawSocket(house);
      expect(socket.send(`GET ${path} HTTP/1.1\r\nHost: probe.example\r\n\r\n`)).toContain(`Location: ${PAGE}\r\n`);
      expect(socket.isOpen).toBe(false);
    }
    expect(await requests.status()).toEqual({ state: "idle" });
  });
});

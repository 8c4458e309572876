import { describe, expect, it, onTestFinished } from "vitest";
import { ProvisioningClient } from "../../../../client/provisioning/provisioning-client.js";
import { SecureChannel } from "../../../../client/provisioning/secure-channel.js";
import { SoftApTransport } from "../../../../client/provisioning/softap-transport.js";
import { WifiRequests } from "../../../../client/provisioning/wifi-requests.js";
import { asCredentials, House, type HouseOptions, MINUTE, ROUTER, SECOND } from "./support/house.js";
import { bodyIn, cookieIn, post, rawSocket } from "./support/raw-http.js";
import { bytes, hex, utf8 } from "./support/vectors.js";

const start = (options?: HouseOptions) => new House({ transport: "softap", ...options }).start();
const VERSION = post("proto-ver", "455350");

/** A session whose every request goes out as `send` decides. */
function sessionOver(house: House, send: (endpoint: string, body: string) => string) {
  const exchange = async (endpoint: string, request: Uint8Array) => {
    const response = send(endpoint, hex(request));
    if (!response) throw new Error("closed");
    return bytes(bodyIn(response));
  };
  const channel = new SecureChannel({ kind: "softap", exchange, disconnect() {} }, house.sticker, house.clientOptions);
  return new WifiRequests(channel);
}

describe("the SoftAP", () => {
  it("is named after the device, with the token as its password", async () => {
    expect((await start()).board.softAp.network).toEqual({ ssid: "TWOMES-0D45DF", password: "810667973" });
  });

  it("is open where a token of 2021 is too short for WPA2, and the handshake still needs it", async () => {
    const house = await start({ activationToken: "667973" });
    expect(house.board.softAp.network.password).toBe("");
    await expect(house.connect(house.transport(), "667974")).rejects.toMatchObject({ code: "wrong-pop" });
  });

  it("takes the body raw, though it is labelled as a form", async () => {
    const router = { ssid: "a+b%20c&d=e\r\n\r\n", passphrase: "%zz+\u0000 é&&&&" };
    const house = await start({ security: 0, routers: [router] });
    const socket = rawSocket(house);
    const requests = sessionOver(house, (endpoint, body) => socket.send(post(endpoint, body)));
    await requests.setConfig(asCredentials(router));
    await requests.applyConfig();
    await house.clock.advance(5 * SECOND);
    expect(house.storedWifi).toEqual(asCredentials(router));
  });

  it("reads a request that is split at any byte, and two that come in one piece", async () => {
    const socket = rawSocket(await start({ security: 0 }));
    socket.send(VERSION);
    const request = post("prov-config", "5200");
    const answer = "HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\n\x08\x01\x5a\x02\x10\x02";
    for (let cut = 0; cut <= request.length; cut++) {
      expect(socket.send(request.slice(0, cut), request.slice(cut))).toBe(answer);
    }
    expect(socket.send(...request)).toBe(answer);
    expect(socket.send(request + request)).toBe(answer + answer);
  });

  it("sets a bare cookie on a session's first answer only", async () => {
    const socket = rawSocket(await start());
    const cookie = cookieIn(socket.send(VERSION));
    expect(cookie).toMatch(/^session=\d{1,10}$/);
    expect(cookieIn(socket.send(VERSION))).toBeUndefined();
    expect(cookieIn(socket.send(post("proto-ver", "00", `COOKIE: ${cookie}\r\n`)))).toBeUndefined();
  });

  it("carries a session over a new socket for every request, the handshake's too, by its cookie", async () => {
    const house = await start();
    let cookie = "session=1234";
    const requests = sessionOver(house, (endpoint, body) => {
      const response = rawSocket(house).send(post(endpoint, body, `Cookie: ${cookie}\r\n`));
      cookie = cookieIn(response) ?? cookie;
      return response;
    });
    expect(await requests.status()).toEqual({ state: "idle" });
  });

  it.each([
    ["an old cookie on the same socket", true, "Cookie: session=1\r\n"],
    ["no cookie on another socket", false, ""],
  ])("ends the session at %s", async (_, isSameSocket, header) => {
    const house = await start();
    const socket = rawSocket(house);
    const requests = sessionOver(house, (endpoint, body) => socket.send(post(endpoint, body)));
    await requests.status();
    const other = isSameSocket ? socket : rawSocket(house);
    expect(cookieIn(other.send(post("proto-ver", "00", header)))).toBeDefined();
    await expect(requests.status()).rejects.toMatchObject({ code: "link-lost" });
  });

  it("answers a phone's look for the internet with 404 or 405, and keeps the session", async () => {
    const house = await start();
    const socket = rawSocket(house);
    const requests = sessionOver(house, (endpoint, body) => socket.send(post(endpoint, body)));
    await requests.status();
    for (let probe = 0; probe < 3; probe++) {
      expect(rawSocket(house).send("GET /generate_204 HTTP/1.1\r\n\r\n")).toMatch(/^HTTP\/1.1 404 /);
      expect(rawSocket(house).send("GET /proto-ver HTTP/1.1\r\n\r\n")).toMatch(/^HTTP\/1.1 405 /);
    }
    expect(await requests.status()).toEqual({ state: "idle" });
  });

  it.each([
    ["a refused request", post("prov-config", "5200")],
    ["an empty body", post("proto-ver", "")],
    ["a body over 4096 bytes", "POST /proto-ver HTTP/1.1\r\nContent-Length: 4097\r\n\r\n"],
    ["a negative length", "POST /proto-ver HTTP/1.1\r\nContent-Length: -1\r\n\r\n"],
    ["two lengths", post("proto-ver", "00", "Content-Length: 1\r\n")],
    ["chunks", "POST /proto-ver HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"],
    ["a head without end", `POST /proto-ver HTTP/1.1\r\nX: ${"x".repeat(4096)}`],
    ["TLS", "\x16\x03\x01\x02\x00\x01Z\n"],
  ])("closes without a word at %s, because iOS would read any body as an answer", async (_, request) => {
    const socket = rawSocket(await start());
    expect([socket.send(request), socket.isOpen]).toEqual(["", false]);
  });

  it("takes 4096 bytes after a long header, and closes when asked to", async () => {
    const socket = rawSocket(await start());
    const headers = `User-Agent: ${"x".repeat(1000)}\r\nConnection: close\r\n`;
    expect(bodyIn(socket.send(post("proto-ver", "00".repeat(4096), headers)))).toContain(hex(utf8("wifi_scan")));
    expect(socket.isOpen).toBe(false);
  });

  it("drops a request that stalls, but not a connection that idles while a resident types", async () => {
    const house = await start();
    const [idle, stalled] = [rawSocket(house), rawSocket(house)];
    idle.send(VERSION);
    stalled.send(VERSION.slice(0, -1));
    await house.clock.advance(10 * MINUTE);
    expect([idle.isOpen, stalled.isOpen]).toEqual([true, false]);
  });

  it("keeps the session while the phone drops off at the change of channel", async () => {
    const house = await start();
    const { requests, apply } = await house.stockApp();
    await apply();
    const socket = rawSocket(house);
    await house.clock.advanceUntil(() => !socket.isOpen, 5 * SECOND);
    expect(() => rawSocket(house)).toThrow("out of reach");
    await house.clock.advance(20 * SECOND);
    expect(await requests.status()).toMatchObject({ state: "connected" });
  });

  it("is reached over real TCP, also by a client that comes before the network is up", async () => {
    const house = new House({ transport: "softap" });
    const listener = await house.board.softAp.listen(0);
    const time = house.clock.followRealTime(3);
    onTestFinished(() => Promise.all([listener.close(), time.stop()]));
    house.board.powerOn();
    const client = await ProvisioningClient.connect(new SoftApTransport(listener.address), house.sticker);
    expect(await client.join(ROUTER)).toBe("joined");
  });
});

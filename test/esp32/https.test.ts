import { createECDH, X509Certificate } from "node:crypto";
import { createServer as createHttpServer, type RequestListener } from "node:http";
import { createServer, type ServerOptions } from "node:https";
import { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { rootCertificates } from "node:tls";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { HttpAnswer, HttpRequest } from "../../device/core/board.js";
import { ROOTS } from "../../device/esp32/tls/roots.js";
import { authority, DAY_MS, HOST, leaf, serverOptions } from "./support/certificates.js";
import { ACCEPTED, ecdsaChain, REFUSED, rsaChain, type Served } from "./support/chain-cases.js";
import { FakeChip } from "./support/fake-chip.js";
import { CRYPTO_MODULES } from "./support/fake-crypto.js";

// The far end is OpenSSL, by way of node:https.

/** OpenSSL's SSL_OP_NO_EXTENDED_MASTER_SECRET, which Node does not name. */
const NO_EXTENDED_SECRET = 1;

const root = authority("Root");
const PLAIN_CHAIN = { root, chain: [leaf(root)] };

const echo: RequestListener = async (request, answer) => {
  const body = Buffer.concat(await request.toArray()).toString();
  answer.end(JSON.stringify({ path: request.url, token: request.headers.authorization, body }));
};

function connected({ chain, root, ecdhCurve }: Served = PLAIN_CHAIN, options: ServerOptions = {}, listener = echo) {
  const chip = new FakeChip();
  chip.storage.nvs.set("root_cert", root.der);
  const server = createServer({ ...serverOptions(chain), ecdhCurve, ...options }, listener);
  const requests: unknown[] = [];
  server.on("request", (request) => requests.push(request.url));
  chip.sockets.onConnection = (peer) => server.emit("connection", peer);
  const { internet } = chip.createBoard();
  const start = (request: Partial<HttpRequest>, done: (result: HttpAnswer | string) => void) => {
    const certificateDate = { unixS: Date.now() / 1000, isLowerBound: false };
    const url = `https://${HOST}/device`;
    return internet.request(
      { method: "POST", url, bearerToken: "secret", maxAnswerBytes: 9000, certificateDate, ...request },
      done,
    );
  };
  const ask = async (request: Partial<HttpRequest> = {}) => {
    const result = new Promise<HttpAnswer | string>((resolve) => start(request, resolve));
    await chip.clock.advance(0);
    return result;
  };
  return { chip, server, requests, start, ask };
}

describe("certificates", () => {
  it.each([["an RSA chain", () => rsaChain("rsa2048")], ["an ECDSA chain", ecdsaChain], ...ACCEPTED])(
    "takes %s",
    async (_, make) => expect(await connected(make()).ask()).toMatchObject({ status: 200 }),
  );

  it.each(REFUSED)("refuses %s, and sends it nothing", async (_, make, reason) => {
    const { ask, requests, chip } = connected(make());
    expect(await ask()).toMatch(reason);
    expect(requests).toEqual([]);
    expect(chip.sockets.connections.map((tcp) => tcp.isClosed)).toEqual([true]);
  });

  it("with only a lower bound for today, takes a later certificate but not one that had ended", async () => {
    const { ask } = connected();
    const bound = (days: number) => ({ unixS: (Date.now() + days * DAY_MS) / 1000, isLowerBound: true });
    expect(await ask({ certificateDate: bound(100) })).toMatch(/expired/);
    expect(await ask({ certificateDate: bound(-400) })).toMatchObject({ status: 200 });
  });

  it("checks a chain's signatures once, and its dates and its root every time", async () => {
    const { ask, chip } = connected(ecdsaChain());
    const checks = vi.spyOn(CRYPTO_MODULES.ecp.default, "fromOctetString");
    onTestFinished(() => checks.mockRestore());
    const askAnew = (request = {}) => chip.clock.advance(2000).then(() => ask(request));
    expect([await askAnew(), checks.mock.calls.length]).toMatchObject([{ status: 200 }, 4]);
    expect([await askAnew(), checks.mock.calls.length]).toMatchObject([{ status: 200 }, 5]);
    expect(await askAnew({ certificateDate: { unixS: 4e9, isLowerBound: false } })).toMatch(/expired/);
    chip.storage.nvs.set("root_cert", authority("ECDSA root").der);
    expect(await askAnew()).toMatch(/trusted root/);
  });

  it("trusts a root whose own date has passed, a self-signed server, and an address that is named", async () => {
    const old = authority("Old root", { toMs: Date.now() - 1000 });
    expect(await connected({ root: old, chain: [leaf(old)] }).ask()).toMatchObject({ status: 200 });
    const alone = leaf(undefined, { hosts: ["192.0.2.1"] });
    const { ask } = connected({ root: alone, chain: [alone] });
    expect(await ask({ url: "https://192.0.2.1:8443/" })).toMatchObject({ status: 200 });
    expect(await ask({ url: "https://192.0.2.2/" })).toMatch(/not for 192.0.2.2/);
  });

  it("ships roots from Mozilla's list, and can check what each has signed", () => {
    const known = rootCertificates.map((pem) => new X509Certificate(pem).raw.toString("base64"));
    expect(known).toEqual(expect.arrayContaining([...ROOTS]));
    const { verifySignature, SIGNATURE_SCHEMES, parseCertificate } = new FakeChip().code;
    const names = ROOTS.map((text) => {
      const { publicKey, signature, signed, signatureAlgorithm } = parseCertificate(
        new Uint8Array(Buffer.from(text, "base64")),
      );
      const scheme = SIGNATURE_SCHEMES.find(({ objectId }) => objectId === signatureAlgorithm);
      const verifies = (bytes: Uint8Array) => verifySignature(publicKey, scheme, new Uint8Array(signature), bytes);
      expect([verifies(signed), verifies(signed.subarray(1))]).toEqual([true, false]);
      return new X509Certificate(Buffer.from(text, "base64")).subject.split("CN=")[1];
    });
    expect(names).toEqual(["ISRG Root X1", "ISRG Root X2", "GTS Root R1", "GTS Root R4"]);
  });

  it("refuses an ECDSA signature of zeros", () => {
    const { verifySignature, SIGNATURE_SCHEMES, parseCertificate } = new FakeChip().code;
    const { publicKey } = parseCertificate(new Uint8Array(root.der));
    const zeros = Uint8Array.of(0x30, 6, 2, 1, 0, 2, 1, 0);
    expect(verifySignature(publicKey, SIGNATURE_SCHEMES[0], zeros, Uint8Array.of(1))).toBe(false);
  });
});

describe("a handshake that is tampered with", () => {
  const KEY_EXCHANGE = 12;
  const otherPoint = createECDH("prime256v1").generateKeys();
  const record = (type: number, ...body: number[]) => Buffer.of(type, 3, 3, 0, body.length, ...body);
  const isMessage = (bytes: Buffer, type: number) => bytes[0] === 22 && bytes[5] === type;
  const atMessage = (type: number, change: (bytes: Buffer) => Buffer[]) => (bytes: Buffer) =>
    isMessage(bytes, type) ? change(bytes) : [bytes];
  const patched = (offset: number, value: (old: number) => number) => (bytes: Buffer) => [
    Buffer.from(bytes.with(offset, value(bytes.at(offset) as number))),
  ];

  /** Each record of the server's goes through `change`. Gives the outcome, and all that the device sent. */
  async function tampered(change: (record: Buffer, index: number) => Buffer[]) {
    // The offsets below are those of a P-256 key exchange.
    const { chip, server, ask, requests } = connected(PLAIN_CHAIN, { ecdhCurve: "P-256" });
    const sent: Buffer[] = [];
    let index = 0;
    chip.sockets.onConnection = (peer) => {
      const write = (bytes: Buffer, _: unknown, done: () => void) => {
        for (let start = 0, end = 0; start < bytes.length; start = end) {
          end = start + 5 + bytes.readUInt16BE(start + 3);
          peer.write(Buffer.concat(change(bytes.subarray(start, end), index++)));
        }
        done();
      };
      const middle = new Duplex({ read: () => undefined, write });
      peer.on("data", (bytes) => sent.push(bytes) && middle.push(bytes));
      server.emit("connection", middle);
    };
    const result = await ask();
    await nextTurn();
    return { result, sent: Buffer.concat(sent), requests };
  }

  it.each([
    [
      "a wrong signature on the key exchange",
      atMessage(
        KEY_EXCHANGE,
        patched(-1, (old) => old ^ 1),
      ),
      /does not hold/,
    ],
    [
      "a key exchange off the curve",
      atMessage(
        KEY_EXCHANGE,
        patched(20, (old) => old ^ 1),
      ),
      /not on its curve/,
    ],
    [
      "another key in the key exchange",
      atMessage(KEY_EXCHANGE, (bytes) => [Buffer.concat([bytes.subarray(0, 13), otherPoint, bytes.subarray(78)])]),
      /does not hold/,
    ],
    [
      "a key exchange that claims to be anonymous",
      atMessage(
        KEY_EXCHANGE,
        patched(79, () => 0),
      ),
      /does not hold/,
    ],
    ["no key exchange", atMessage(KEY_EXCHANGE, () => []), /out of turn/],
    ["no certificate", atMessage(11, () => []), /out of turn/],
    [
      "an older version",
      atMessage(
        2,
        patched(10, () => 1),
      ),
      /must offer TLS 1.2/,
    ],
    ["a goodbye in place of a hello", atMessage(2, () => [record(21, 1, 0)]), /no answer/],
    ["an early change of cipher", atMessage(14, (bytes) => [record(20, 1), bytes]), /out of turn/],
    ["an early Finished", atMessage(11, () => [record(22, 20, 0, 0, 0)]), /out of turn/],
    [
      "an answer in the clear",
      atMessage(14, (bytes) => [record(23, ...Buffer.from("HTTP/1.1 200")), bytes]),
      /out of turn/,
    ],
    [
      "a changed hello",
      atMessage(
        2,
        patched(50, (old) => old ^ 1),
      ),
      /alert|altered/,
    ],
    ["a captive portal's HTML", () => [Buffer.from("HTTP/1.1 302 Found\r\n\r\n")], /does not speak TLS/],
  ])("fails at %s, and the token stays on the device", async (_, change, reason) => {
    const { result, sent, requests } = await tampered(change);
    expect(result).toMatch(reason);
    expect(requests).toEqual([]);
    expect(sent.includes("secret")).toBe(false);
  });

  it("tells the server why it leaves, unless the server has refused first", async () => {
    const FAILURE = record(21, 2, 40);
    expect((await tampered(atMessage(11, () => []))).sent.includes(FAILURE)).toBe(true);
    expect((await tampered(atMessage(2, () => [record(21, 2, 80)]))).sent.includes(FAILURE)).toBe(false);
  });

  it("fails at a malformed change of cipher", async () => {
    expect((await tampered((bytes) => [bytes[0] === 20 ? record(20, 2) : bytes])).result).toMatch(/out of turn/);
  });

  it("notices a changed answer", async () => {
    const { result } = await tampered((bytes) => (bytes[0] === 23 ? patched(20, (old) => old ^ 1)(bytes) : [bytes]));
    expect(result).toMatch(/record was altered/);
  });

  it("takes messages that are split over records, and a warning", async () => {
    const split = (bytes: Buffer) => [record(21, 1, 112), ...[...bytes.subarray(5)].map((byte) => record(22, byte))];
    expect((await tampered(atMessage(KEY_EXCHANGE, split))).result).toMatchObject({ status: 200 });
  });

  it("never succeeds, and never throws, with one byte of a message changed", async () => {
    const change = fc.record({ at: fc.nat(3), offset: fc.nat(2000), mask: fc.integer({ min: 1, max: 255 }) });
    const property = fc.asyncProperty(change, async ({ at, offset, mask }) => {
      const { result, requests } = await tampered((bytes, index) => {
        // Bytes 6 to 8 are a message's length, and a longer one only waits for the caller's deadline.
        const position = bytes.length > 9 ? 9 + (offset % (bytes.length - 9)) : 5;
        return index === at ? patched(position, (old) => old ^ mask)(bytes) : [bytes];
      });
      expect([typeof result, requests]).toEqual(["string", []]);
    });
    await fc.assert(property, { seed: 3, numRuns: 25 });
  });
});

describe("requests", () => {
  it.each([1, 1436])(
    "carry a body larger than the send buffer, and get the answer in pieces of %i",
    async (pieceBytes) => {
      const { ask, chip } = connected();
      chip.sockets.pieceBytes = pieceBytes;
      const json = JSON.stringify("°C 🏠".repeat(300));
      const { body } = (await ask({ json, url: `https://API.twomes.test:8443/v1/device?a=b` })) as HttpAnswer;
      expect(JSON.parse(body)).toEqual({ path: "/v1/device?a=b", token: "Bearer secret", body: json });
    },
  );

  it.each([
    ["asks for a client certificate", { requestCert: true, rejectUnauthorized: false }, { status: 200 }],
    ["has no extended master secret", { secureOptions: NO_EXTENDED_SECRET }, { status: 200 }],
    ["prefers P-384", { ecdhCurve: "P-384:P-256", honorCipherOrder: true }, { status: 200 }],
    ["has only TLS 1.3", { minVersion: "TLSv1.3" as const }, "the server refused the connection (TLS alert 70)"],
  ])("meet a server that %s", async (_, options, outcome) => {
    expect({ result: await connected(PLAIN_CHAIN, options).ask() }).toMatchObject({ result: outcome });
  });

  it("use the extended master secret", async () => {
    const { ask, server } = connected();
    const sessions: Buffer[] = [];
    server.on("secureConnection", (socket) => sessions.push(socket.getSession() as Buffer));
    await ask();
    // Field 13 of OpenSSL's session holds its flags, of which this is the first.
    expect(sessions[0]?.toString("hex")).toContain("ad03020101");
  });

  it("name their host to the server", async () => {
    const { ask, server } = connected();
    const names: unknown[] = [];
    server.on("secureConnection", (socket) => names.push(Reflect.get(socket, "servername")));
    await ask();
    expect(names).toEqual([HOST]);
  });

  it("share one connection while they follow each other, which then ends", async () => {
    const { ask, chip } = connected();
    for (let count = 0; count < 3; count++) expect(await ask()).toMatchObject({ status: 200 });
    await chip.clock.advance(2000);
    expect(chip.sockets.connections.map((tcp) => tcp.isClosed)).toEqual([true]);
    expect(await ask()).toMatchObject({ status: 200 });
  });

  it("never use one host's connection for another, nor one whose answer was cut off", async () => {
    const { ask, chip } = connected();
    expect(await ask({ maxAnswerBytes: 5 })).toMatchObject({ body: '{"pat' });
    expect(await ask()).toMatchObject({ status: 200 });
    expect(await ask({ url: "https://other.test/" })).toMatch(/not for other.test/);
    expect(chip.sockets.connections).toHaveLength(3);
  });

  it("work over plain HTTP, and pass on the date and the wait", async () => {
    const { ask, chip } = connected();
    const server = createHttpServer((_, answer) =>
      answer.writeHead(429, { "Retry-After": "120", Date: "today" }).end(),
    );
    const ports: unknown[] = [];
    chip.sockets.onConnection = (peer, port) => ports.push(port) && server.emit("connection", peer);
    const answer = await ask({ method: "GET", url: `http://${HOST}` });
    expect([answer, ports]).toEqual([{ status: 429, body: "", dateHeader: "today", retryAfterHeader: "120" }, [80]]);
  });

  it("fail with a reason, and never from inside the call", async () => {
    const { ask, chip } = connected();
    for (const url of ["ftp://a.test/", "https://a.test:99999/", "a.test", "https:///", "https://a.test/a b"]) {
      expect(await ask({ url })).toMatch(/malformed/);
    }
    expect(await ask({ bearerToken: "a\r\nHost: b" })).toMatch(/malformed/);
    expect(await ask({ url: "https://nowhere.invalid/" })).toBe("no address for nowhere.invalid");
    chip.sockets.onConnection = (peer) => void peer.destroy();
    expect(await ask()).toBe(`no answer from ${HOST}`);
    chip.sockets.hasNetwork = false;
    expect(await ask()).toBe("no network");
  });

  it("stay silent once abandoned, during the lookup or after it", async () => {
    const { start, chip, ask } = connected();
    const results: unknown[] = [];
    start({}, (result) => results.push(result)).close();
    const second = start({}, (result) => results.push(result));
    await chip.clock.advance(0);
    second.close();
    const third = ask();
    second.close();
    expect(await third).toMatchObject({ status: 200 });
    expect([results, chip.sockets.connections.map((tcp) => tcp.isClosed)]).toEqual([[], [true, false]]);
  });
});

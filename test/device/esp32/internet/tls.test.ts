import { createECDH, createPrivateKey } from "node:crypto";
import { connect, createServer } from "node:net";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ConnectionFailure, failureKindOf } from "../../../../device/core/connection-failure.js";
import { describeWithService } from "../../../support/requires.js";
import { authority, DAY_MS, HOST, leaf, serverOptions } from "../support/certificates.js";
import { ACCEPTED, ecdsaChain, REFUSED, rsaChain } from "../support/chain-cases.js";
import { HOW_TO_GET_MBEDTLS, MBEDTLS_MAJOR } from "./support/native-build.js";
import { connected, listen, PLAIN_CHAIN } from "./support/networked-chip.js";
import { LEFT_OUT_SET_UPS, NEWER_SET_UPS, SET_UPS, TLS_1_2, TLS_1_3 } from "./support/set-ups.js";

const OK = { status: 200 };
const TLS = 2;
const IS_NEWER = (MBEDTLS_MAJOR ?? 0) >= 4;
const VERSIONS = Object.entries({ "TLS 1.2": TLS_1_2, ...(IS_NEWER && { "TLS 1.3": TLS_1_3 }) });
const inDays = (days: number, isLowerBound = false) => ({
  certificateDate: { unixS: (Date.now() + days * DAY_MS) / 1000, isLowerBound },
});

describeWithService(`the device's TLS, on mbedTLS ${MBEDTLS_MAJOR}`, MBEDTLS_MAJOR, HOW_TO_GET_MBEDTLS, () => {
  it.each([...SET_UPS, ...(IS_NEWER ? NEWER_SET_UPS : [])])("reaches a server with %s", async (_, served, options) => {
    const { ask, askAnew } = await connected(served, options);
    expect([await ask(), await askAnew()]).toMatchObject([OK, OK]);
  });

  it.each(LEFT_OUT_SET_UPS)("is refused by a server with %s", async (_, served, options) => {
    // The server's reset may overtake its alert.
    expect([ConnectionFailure.tlsRefused, ConnectionFailure.broke]).toContain(
      await (await connected(served, options)).ask(),
    );
  });

  describe.each(VERSIONS)("in %s", (_, version) => {
    it.each([["an RSA chain", () => rsaChain("rsa2048")], ["an ECDSA chain", ecdsaChain], ...ACCEPTED])(
      "takes %s",
      async (_, make) => expect(await (await connected(make(), version)).ask()).toMatchObject(OK),
    );

    it.each(REFUSED)("refuses %s, each time, and sends it nothing", async (_, make, reason) => {
      const { ask, requests, native } = await connected(make(), version);
      const results = [await ask(), await ask()];
      expect(results).toEqual([expect.stringMatching(reason), results[0]]);
      expect([failureKindOf(`${results[0]}`), requests, native.handles.size]).toEqual(["tls", [], 0]);
    });

    it("refuses a server that shows a good certificate without holding its key", async () => {
      const [shown, other] = [leaf(PLAIN_CHAIN.root), leaf(undefined)];
      // OpenSSL compares only the public part with the certificate.
      const key = { ...shown.privateKey.export({ format: "jwk" }), d: other.privateKey.export({ format: "jwk" }).d };
      const chain = [{ ...shown, privateKey: createPrivateKey({ key, format: "jwk" }) }];
      const { ask, requests } = await connected({ ...PLAIN_CHAIN, chain }, version);
      expect([await ask(), await ask(), requests]).toEqual([
        ConnectionFailure.tlsFailed,
        ConnectionFailure.tlsFailed,
        [],
      ]);
    });

    it("with only a lower bound for today, takes a later certificate but not one that had ended", async () => {
      const { askAnew } = await connected(PLAIN_CHAIN, version);
      expect(await askAnew(inDays(100, true))).toMatch(/expired/);
      expect(await askAnew(inDays(-400, true))).toMatchObject(OK);
      expect(await askAnew(inDays(-400))).toMatch(/not valid yet/);
    });

    it("goes by the device's date alone, to the second", async () => {
      const [fromMs, toMs] = [Date.parse("2024-02-29T23:59:58Z"), Date.parse("2025-01-31T00:00:01Z")];
      const { root } = PLAIN_CHAIN;
      const { askAnew } = await connected({ root, chain: [leaf(root, { fromMs, toMs })] }, version);
      const results = [];
      for (const unixMs of [fromMs - 1000, fromMs, toMs, toMs + 1000]) {
        results.push(await askAnew({ certificateDate: { unixS: unixMs / 1000, isLowerBound: false } }));
      }
      expect(results).toMatchObject([ConnectionFailure.notValidYet, OK, OK, ConnectionFailure.expired]);
    });

    it("takes an address that is named, and sends only a host's name in its hello", async () => {
      const alone = leaf(undefined, { hosts: ["127.0.0.1", HOST] });
      const { ask, port, server } = await connected({ root: alone, chain: [alone] }, version);
      const names: unknown[] = [];
      server.on("secureConnection", (socket) => names.push(Reflect.get(socket, "servername")));
      expect([await ask({ url: `https://127.0.0.1:${port}/` }), await ask()]).toMatchObject([OK, OK]);
      expect(names).toEqual([false, HOST]);
      expect(await ask({ url: `https://127.0.0.2:${port}/` })).toBe(ConnectionFailure.otherHost);
    });

    it("resumes its session again and again", async () => {
      const { askAnew, resumed } = await connected(ecdsaChain(), version);
      for (let count = 0; count < 4; count++) expect(await askAnew()).toMatchObject(OK);
      expect(resumed).toEqual([false, true, true, true]);
    });

    it("sends its request although the server's tickets came first", async () => {
      const { native, port, until, requests, resumed } = await connected(PLAIN_CHAIN, version);
      const {
        twomes_connection_open: open,
        twomes_connection_read: read,
        twomes_connection_write: write,
      } = native.natives;
      const handle = open(TLS, HOST, port, false, Math.floor(Date.now() / 1000), false, PLAIN_CHAIN.root.der);
      await until(() => resumed.length);
      const request = Buffer.from("GET /late HTTP/1.0\r\n\r\n");
      expect(await until(() => read(handle) || write(handle, request))).toBe(request.length);
      expect(await until(() => requests[0])).toBe("/late");
    });

    it("keeps no session past its certificate, its host or its root", async () => {
      const { askAnew, chip, port } = await connected(ecdsaChain(), version);
      expect([await askAnew(), await askAnew(inDays(100))]).toMatchObject([OK, ConnectionFailure.expired]);
      const elsewhere = { url: `https://other.test:${port}/` };
      expect([await askAnew(), await askAnew(elsewhere)]).toMatchObject([OK, ConnectionFailure.otherHost]);
      expect(await askAnew()).toMatchObject(OK);
      chip.storage.nvs.set("root_cert", authority("ECDSA root").der);
      expect(await askAnew()).toBe(ConnectionFailure.untrusted);
    });

    it("judges a known server's new certificate anew", async () => {
      const { askAnew, server } = await connected(PLAIN_CHAIN, version);
      const askAfterChange = (issuer = PLAIN_CHAIN.root) => {
        server.setSecureContext({ ...serverOptions([leaf(issuer)]), ...version });
        return askAnew();
      };
      const results = [await askAnew(), await askAfterChange(authority("Root")), await askAfterChange()];
      expect(results).toMatchObject([OK, ConnectionFailure.untrusted, OK]);
    });
  });

  it("takes no part of a damaged root_cert for a root", async () => {
    const { askAnew, chip } = await connected();
    const { der } = PLAIN_CHAIN.root;
    for (const damaged of [der.subarray(0, 0), der.subarray(0, 3), der.subarray(0, 150), Buffer.alloc(99, 0x30)]) {
      chip.storage.nvs.set("root_cert", damaged);
      expect(await askAnew()).toBe(ConnectionFailure.untrusted);
    }
  });

  describe("in a handshake that is tampered with", () => {
    const [HELLO, CERTIFICATE, KEY_EXCHANGE, HELLO_DONE] = [2, 11, 12, 14];
    const otherPoint = createECDH("prime256v1").generateKeys();
    const record = (type: number, ...body: number[]) => Buffer.of(type, 3, 3, 0, body.length, ...body);
    const at = (type: number, change: (bytes: Buffer) => Buffer[]) => (bytes: Buffer) =>
      bytes[0] === 22 && bytes[5] === type ? change(bytes) : [bytes];
    const flip =
      (offset: number, mask = 1) =>
      (bytes: Buffer) => [Buffer.from(bytes.with(offset, (bytes.at(offset) as number) ^ mask))];

    /** Each record of the server's goes through `change`. The offsets below are those of a P-256 key exchange. */
    async function tampered(change: (record: Buffer, index: number) => Buffer[]) {
      const { port, ask, requests } = await connected(PLAIN_CHAIN, { ...TLS_1_2, ecdhCurve: "P-256" });
      const sent: Buffer[] = [];
      const middle = createServer((device) => {
        const server = connect(port, "127.0.0.1").on("error", () => undefined);
        let unread = Buffer.alloc(0);
        let index = 0;
        device.on("data", (bytes) => sent.push(bytes)).pipe(server);
        server.on("close", () => device.end());
        server.on("data", (bytes) => {
          unread = Buffer.concat([unread, bytes]);
          while (unread.length >= 5 && unread.length >= 5 + unread.readUInt16BE(3)) {
            const whole = unread.subarray(0, 5 + unread.readUInt16BE(3));
            unread = unread.subarray(whole.length);
            device.write(Buffer.concat(change(whole, index++)));
          }
        });
      });
      const result = await ask({ url: `https://${HOST}:${(await listen(middle)).port}/` });
      return { result, requests, isTokenSent: Buffer.concat(sent).includes("secret") };
    }
    const FAILED = { result: expect.any(String), requests: [], isTokenSent: false };

    it("succeeds if nothing is changed", async () => {
      expect(await tampered((bytes) => [bytes])).toMatchObject({ result: OK, requests: ["/"] });
    });

    // A changed transcript also makes the server refuse, but later: these must be the device's own findings.
    it.each([
      ["a wrong signature on the key exchange", at(KEY_EXCHANGE, flip(-1))],
      ["a key exchange off the curve", at(KEY_EXCHANGE, flip(20))],
      [
        "another key in the key exchange",
        at(KEY_EXCHANGE, (bytes) => [bytes.subarray(0, 13), otherPoint, bytes.subarray(78)]),
      ],
      ["a key exchange that claims to be anonymous", at(KEY_EXCHANGE, flip(79, 3))],
      ["no key exchange", at(KEY_EXCHANGE, () => [])],
      ["no certificate", at(CERTIFICATE, () => [])],
      ["an older version", at(HELLO, flip(10, 2))],
      ["an early change of cipher", at(HELLO_DONE, (bytes) => [record(20, 1), bytes])],
      ["an early Finished", at(CERTIFICATE, () => [record(22, 20, 0, 0, 0)])],
      ["an answer in the clear", at(HELLO_DONE, (bytes) => [record(23, ...Buffer.from("HTTP/1.1 200")), bytes])],
      ["a malformed change of cipher", (bytes: Buffer) => [bytes[0] === 20 ? record(20, 2) : bytes]],
    ])("fails at %s", async (_, change) => {
      expect(await tampered(change)).toEqual({ ...FAILED, result: ConnectionFailure.tlsFailed });
    });

    it.each([
      ["a goodbye in place of a hello", at(HELLO, () => [record(21, 1, 0)]), ConnectionFailure.peerLeft],
      ["a captive portal's page", () => [Buffer.from("HTTP/1.1 302 Found\r\n\r\n")], ConnectionFailure.tlsNotSpoken],
    ])("sends nothing after %s", async (_, change, result) => {
      expect(await tampered(change)).toEqual({ ...FAILED, result });
    });

    it("notices a changed answer", async () => {
      const { result } = await tampered((bytes) => (bytes[0] === 23 ? flip(20)(bytes) : [bytes]));
      expect(result).toBe(ConnectionFailure.tlsFailed);
    });

    it("never succeeds with one byte of a message changed", async () => {
      const change = fc.record({ message: fc.nat(3), offset: fc.nat(2000), mask: fc.integer({ min: 1, max: 255 }) });
      const property = fc.asyncProperty(change, async ({ message, offset, mask }) => {
        // Bytes 6 to 8 are a message's length, and a longer one only waits for the caller's deadline.
        const position = (bytes: Buffer) => (bytes.length > 9 ? 9 + (offset % (bytes.length - 9)) : 5);
        const outcome = await tampered((bytes, index) =>
          index === message ? flip(position(bytes), mask)(bytes) : [bytes],
        );
        expect(outcome).toEqual(FAILED);
      });
      await fc.assert(property, { seed: 3, numRuns: 15 });
    });
  });
});

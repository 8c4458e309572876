import { x25519 } from "@noble/curves/ed25519";
import fc from "fast-check";
import protobuf from "protobufjs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { bytesField, numberField, ProtobufReader } from "../../../../device/core/provisioning/protobuf.js";
import { x25519PublicKey, x25519SharedSecret } from "../../../../device/core/provisioning/x25519.js";
import { concatBytes } from "../../../../protocol/bytes.js";
import { STANDARD_ENDPOINTS } from "../../../../protocol/provisioning/endpoints.js";
import { House, MINUTE, ROUTER } from "./support/house.js";
import { post, rawSocket } from "./support/raw-http.js";
import { bytes, hex, vectors } from "./support/vectors.js";

const SAMPLE = protobuf
  .parse('syntax = "proto3"; message Sample { uint32 count = 1; bytes data = 2; int32 level = 21; }')
  .root.lookupType("Sample");
const LARGEST_ALLOCATION_BYTES = 4096;

/** Random bytes, and recorded requests that are cut short, changed in one place or given a huge length. */
function damaged(honest: Uint8Array[]) {
  const spliced = fc
    .tuple(
      fc.constantFrom(...honest),
      fc.nat(40),
      fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(bytes("ffffffff0f"), bytes("ffffff7f"))),
      fc.oneof(fc.nat(2), fc.constant(1000)),
    )
    .map(([request, at, insert, drop]) => concatBytes(request.subarray(0, at), insert, request.subarray(at + drop)));
  return fc.oneof({ weight: 3, arbitrary: spliced }, fc.uint8Array({ maxLength: 600, size: "max" }));
}

function recordedRequests(security: number, key: "request" | "requestPlain") {
  const steps = vectors.transcripts.filter((each) => each.security === security).flatMap((each) => each.steps);
  return [...new Set(steps.map((step) => step[key]))].filter(Boolean).map(bytes);
}

/** Gives the size of the largest byte array that has been asked for since. */
function watchAllocations() {
  let largest = 0;
  const construct = (target, args) => {
    if (typeof args[0] === "number") largest = Math.max(largest, args[0]);
    return new target(...args);
  };
  vi.stubGlobal("Uint8Array", new Proxy(Uint8Array, { construct }));
  return () => largest;
}

afterEach(() => vi.unstubAllGlobals());

describe("the device's own codecs", () => {
  it("write and read what protobufjs does", () => {
    const count = fc.integer({ min: 0, max: 2 ** 32 - 1 });
    const agrees = fc.property(count, fc.uint8Array({ maxLength: 300 }), fc.integer(), (count, data, level) => {
      const fields = Object.entries({ count, data, level }).filter(([, value]) => value && value.length !== 0);
      const reference = SAMPLE.encode(Object.fromEntries(fields)).finish();
      expect(hex(concatBytes(numberField(1, count), bytesField(2, data), numberField(21, level)))).toBe(hex(reference));
      const reader = new ProtobufReader(reference);
      expect([reader.number(1), hex(reader.bytes(2)), reader.number(21) | 0]).toEqual([count, hex(data), level]);
    });
    fc.assert(agrees, { seed: 1, numRuns: 300 });
  });

  it("skip unknown fields of every kind, and let the last of a field count", () => {
    expect(new ProtobufReader(bytes("0801" + "190102030405060708" + "2501020304" + "2a0108" + "0807")).number(1)).toBe(
      7,
    );
  });

  it.each(["08", "0880", `08${"80".repeat(10)}01`, "1205aa", "12ffffffff0f", "0001", "0b", "0e", "190102", "2501"])(
    "refuse the message %s",
    (message) => expect(() => new ProtobufReader(bytes(message))).toThrow("malformed"),
  );

  it("compute X25519 as the noble library does", () => {
    const key = fc.uint8Array({ minLength: 32, maxLength: 32 });
    const agrees = fc.property(key, key, (privateKey, publicKey) => {
      expect(x25519PublicKey(privateKey)).toEqual(x25519.getPublicKey(privateKey));
      expect(x25519SharedSecret(privateKey, publicKey)).toEqual(x25519.getSharedSecret(privateKey, publicKey));
    });
    fc.assert(agrees, { seed: 1, numRuns: 25 });
  });
});

describe("malformed and oversized input is refused in bounded memory, and the next honest client succeeds", () => {
  it.each([0, 1, 2] as const)("in the handshake of security %i", async (security) => {
    const house = await new House({ security }).start();
    const { transport } = await house.stockApp();
    const largest = watchAllocations();
    let refused = 0;
    for (const request of fc.sample(damaged(recordedRequests(security, "request")), { seed: 1, numRuns: 200 })) {
      await transport.exchange("prov-session", request).catch(() => refused++);
    }
    expect(refused).toBeGreaterThan(150);
    expect(largest()).toBeLessThanOrEqual(LARGEST_ALLOCATION_BYTES);
    vi.unstubAllGlobals();
    expect(await house.provision()).toBe("joined");
  });

  it("inside a session", async () => {
    const house = await new House({ security: 0 }).start();
    const { transport } = await house.stockApp();
    const largest = watchAllocations();
    const requests = fc.tuple(fc.constantFrom(...STANDARD_ENDPOINTS), damaged(recordedRequests(0, "requestPlain")));
    const answers = new Set();
    for (const [endpoint, request] of fc.sample(requests, { seed: 1, numRuns: 2000 })) {
      answers.add(await transport.exchange(endpoint, request).then(hex, () => "refused"));
    }
    expect([...answers]).toEqual(expect.arrayContaining(["refused", "08036a00", "08015a00"]));
    expect(answers).not.toContain("");
    expect(largest()).toBeLessThanOrEqual(LARGEST_ALLOCATION_BYTES);
    vi.unstubAllGlobals();
    expect(await house.provision()).toBe("joined");
  });

  it("in HTTP", async () => {
    const house = await new House({ transport: "softap" }).start();
    const honest = post("proto-ver", "455350");
    const piece = fc.oneof(
      fc.nat(honest.length - 1).map((length) => honest.slice(0, length)),
      fc.nat(honest.length).map((start) => honest.slice(start)),
      fc.bigInt(-9n, 10n ** 12n).map((length) => `POST /prov-session HTTP/1.1\r\nContent-Length: ${length}\r\n\r\n`),
      fc.uint8Array().map((noise) => Buffer.from(noise).toString("latin1")),
      fc.constantFrom("\r\n", "\n".repeat(5000), "x".repeat(100_000), "X: y\r\n".repeat(2000)),
    );
    const largest = watchAllocations();
    const sockets = fc
      .sample(fc.array(piece, { minLength: 1, maxLength: 5 }), { seed: 1, numRuns: 500 })
      .map((pieces) => {
        const socket = rawSocket(house);
        expect(socket.send(...pieces)).toMatch(/^(HTTP\/1\.1 (200|404|405) |$)/);
        return socket;
      });
    expect(largest()).toBeLessThanOrEqual(LARGEST_ALLOCATION_BYTES);
    expect(sockets.filter(({ isOpen }) => isOpen).length).toBeLessThanOrEqual(2);
    vi.unstubAllGlobals();
    expect(await house.provision()).toBe("joined");
  });

  it("on the console", async () => {
    const house = await new House().start();
    const lines = fc.tuple(fc.constantFrom(...STANDARD_ENDPOINTS), fc.string({ size: "+1" }));
    for (const [endpoint, rest] of fc.sample(lines, { seed: 1, numRuns: 200 })) house.type(`${endpoint} 0 z${rest}`);
    expect(house.events("error")).toHaveLength(200);
    await house.clock.advance(MINUTE);
    expect(await house.provision(ROUTER, house.cable())).toBe("joined");
  });
});

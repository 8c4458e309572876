import fc from "fast-check";
import { expect, it } from "vitest";
import { FakeChip } from "./support/fake-chip.js";

function read(text: string | Buffer, { pieceBytes = 1e6, maxBodyBytes = 16, chip = new FakeChip() } = {}) {
  const reader = new chip.code.HttpAnswerReader(maxBodyBytes);
  const bytes = new Uint8Array(Buffer.from(text));
  let answer: { status: number; body: string } | undefined;
  for (let offset = 0; offset < bytes.length && !answer; offset += pieceBytes) {
    answer = reader.push(bytes.subarray(offset, offset + pieceBytes));
  }
  const isReusable = answer !== undefined && reader.isReusable;
  answer ??= reader.end();
  return answer && [answer.status, answer.body, isReusable];
}

const OK = "HTTP/1.1 200 OK\r\n";
const CHUNKED = `${OK}Transfer-Encoding: Chunked\r\n\r\n`;

it.each([
  ["a length", `${OK}content-LENGTH:2\r\n\r\nhi`, [200, "hi", true]],
  ["chunks and a trailer", `${CHUNKED}1;x=y\r\nh\r\nA\r\n0123456789\r\n0\r\nA: b\r\n\r\n`, [200, "h0123456789", true]],
  ["no length", "HTTP/1.0 200\nServer: old\n\nhi", [200, "hi", false]],
  ["a connection that will close", `${OK}Connection: close\r\nContent-Length: 0\r\n\r\n`, [200, "", false]],
  ["an interim answer", "HTTP/1.1 103 Early\r\nLink: x\r\n\r\nHTTP/1.1 204 None\r\n\r\n", [204, "", true]],
  ["a huge header", `${OK}Set-Cookie: ${"x".repeat(5000)}\r\nContent-Length: 1\r\n\r\n!`, [200, "!", true]],
  ["a body of just the limit", `${OK}Content-Length: 16\r\n\r\n${"x".repeat(16)}`, [200, "x".repeat(16), true]],
  [
    "a character across the limit",
    `${OK}Content-Length: 999\r\n\r\n${"x".repeat(14)}🏠…`,
    [200, "x".repeat(14), false],
  ],
  [
    "a body that is not text",
    Buffer.from(`${OK}Content-Length: 6\r\n\r\n${"\xff".repeat(6)}`, "latin1"),
    [200, "", true],
  ],
  ["a body that breaks off", `${OK}Content-Length: 5\r\n\r\nhi`, undefined],
  ["chunks that break off", `${CHUNKED}2\r\nhi\r\n`, undefined],
])("reads an answer with %s, split anywhere", (_, text, expected) => {
  for (const pieceBytes of [1, 2, 7, 1e6]) expect(read(text, { pieceBytes })).toEqual(expected);
});

it.each(["SSH-2.0-OpenSSH\r\n", `${OK}Content-Length: -1\r\n\r\n`, `${CHUNKED}zz\r\n`])("refuses %j", (text) => {
  expect(() => read(text)).toThrow("not HTTP");
});

it("gives noise the same outcome in any pieces, and no more than the limit", () => {
  const chip = new FakeChip();
  const outcome = (text: string, pieceBytes: number) => {
    try {
      return read(text, { pieceBytes, chip })?.slice(0, 2);
    } catch (error) {
      return (error as Error).message;
    }
  };
  const part = fc.oneof(fc.constantFrom(OK, CHUNKED, "\r\n", "Content-Length: ", "5", "0", "ff"), fc.string());
  const property = fc.property(fc.array(part), fc.integer({ min: 1, max: 9 }), (parts, pieceBytes) => {
    const whole = outcome(OK + parts.join(""), 1e6);
    expect(outcome(OK + parts.join(""), pieceBytes)).toEqual(whole);
    if (Array.isArray(whole)) expect(String(whole[1]).length).toBeLessThanOrEqual(16);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import Fastify from "fastify";
import { describe, expect, it } from "vitest";
import { sendBytes } from "../../backend-stub/http/bytes.js";
import { sendFailure } from "../../backend-stub/http/errors.js";
import { MAX_DISCARDED_BYTES } from "../../backend-stub/http/unread-body.js";
import { MAX_UPLOAD_BYTES } from "../../backend-stub/limits.js";
import { ROUTES } from "../../backend-stub/routes/routes.js";
import { describeWithService } from "../support/requires.js";
import { NGINX, startNginx } from "./nginx.js";
import { startStudy, UPLOAD_PATH } from "./study.js";

async function replacedToken() {
  const study = await startStudy();
  const device = await study.installDevice(await study.addHome());
  const replaced = device.session;
  await device.activate();
  return { url: study.url, replaced, httpServer: study.server.httpServer };
}

/** Sends the headers alone. */
async function answerWithoutBody(url, method, headers) {
  const sending = request(url, { method, headers }).on("error", () => {});
  let isInvited = false;
  sending.on("continue", () => (isInvited = true)).flushHeaders();
  const [response] = await once(sending, "response");
  const { detail } = JSON.parse(await text(response));
  sending.destroy();
  return { status: response.statusCode, detail, isInvited };
}

describe("a stranger's body", () => {
  it("is not waited for, however it is announced", async () => {
    const { url, replaced } = await replacedToken();
    const length = { "content-length": MAX_UPLOAD_BYTES };
    for (const token of [replaced, "malformed"]) {
      for (const framing of [length, {}, { ...length, connection: "close" }, { ...length, expect: "100-continue" }]) {
        const answer = await answerWithoutBody(url + UPLOAD_PATH, "POST", {
          authorization: `Bearer ${token}`,
          ...framing,
        });
        expect(answer).toEqual({ status: 401, detail: "Invalid device session token", isInvited: false });
      }
    }
  });

  it("is not waited for on any route that takes a token", async () => {
    const { url, replaced } = await replacedToken();
    const guarded = ROUTES.filter(({ method, tokenKind }) => tokenKind && method !== "GET");
    expect(guarded.length).toBeGreaterThan(10);
    for (const { method, url: path } of guarded) {
      const headers = { authorization: `Bearer ${replaced}`, "content-length": 20_000 };
      expect((await answerWithoutBody(url + path, method, headers)).status, path).toBe(401);
    }
  });

  /** Reads nothing until its whole body has left. */
  async function sendFirst({ url, replaced }, connection, bytes) {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").pause();
    const headers = `host: x\r\nauthorization: Bearer ${replaced}\r\nconnection: ${connection}\r\ncontent-length: ${bytes}`;
    socket.on("error", () => {}).write(`POST ${UPLOAD_PATH} HTTP/1.1\r\n${headers}\r\n\r\n`);
    expect(await new Promise((resolve) => socket.write(Buffer.alloc(bytes), resolve))).toBeFalsy();
    return text(socket.end());
  }

  it.each(["keep-alive", "close"])("may be sent to its end before the refusal is read (%s)", async (connection) => {
    const stranger = await replacedToken();
    for (const bytes of [MAX_UPLOAD_BYTES, MAX_DISCARDED_BYTES, MAX_DISCARDED_BYTES]) {
      expect(await sendFirst(stranger, connection, bytes)).toMatch(/^HTTP\/1.1 401.*Invalid device session token/s);
    }
  });

  it("stays unread if many large ones come, however long their senders go on, and each gets its answer", async () => {
    const { url, replaced, httpServer } = await replacedToken();
    const bytesRead = [];
    httpServer.on("connection", (socket) => {
      bytesRead.push(new Promise((resolve) => socket.on("close", () => resolve(socket.bytesRead))));
    });
    const body = Buffer.alloc(MAX_UPLOAD_BYTES);
    const framings = [{}, { connection: "close" }, { "transfer-encoding": "chunked" }, { "content-length": 2 ** 30 }];
    const statuses = [...framings, ...framings].map(async (framing) => {
      const headers = { authorization: `Bearer ${replaced}`, connection: "keep-alive", ...framing };
      const sending = request(url + UPLOAD_PATH, { method: "POST", headers, agent: false }).on("error", () => {});
      const [response] = await once(sending.end(body), "response");
      if (response.headers.connection !== "close") sending.destroy();
      return response.on("error", () => {}).statusCode;
    });
    expect(await Promise.all(statuses)).toEqual([401, 401, 401, 413, 401, 401, 401, 413]);
    const unread = (await Promise.all(bytesRead)).filter((bytes) => bytes <= MAX_DISCARDED_BYTES);
    expect(unread.length).toBeGreaterThanOrEqual(7);
  });

  describeWithService("behind nginx", NGINX, "install nginx", () => {
    it("gets its refusal, and no 502, when the server leaves it unread", async () => {
      const { url, replaced } = await replacedToken();
      const init = { method: "POST", headers: { authorization: `Bearer ${replaced}` }, body: Buffer.alloc(1e6) };
      const proxy = await startNginx(url);
      for (let turn = 0; turn < 3; turn++) expect((await fetch(proxy + UPLOAD_PATH, init)).status).toBe(401);
    });
  });
});

describe("an answer of bytes", () => {
  it.each([
    [undefined, 200, "0123456789", undefined],
    ["bytes=2-4", 206, "234", "bytes 2-4/10"],
    ["bytes=0-0", 206, "0", "bytes 0-0/10"],
    ["bytes=8-4095", 206, "89", "bytes 8-9/10"],
    ["bytes=7-", 206, "789", "bytes 7-9/10"],
    ["bytes=-3", 206, "789", "bytes 7-9/10"],
    ["bytes=4-2", 200, "0123456789", undefined],
    ["bytes=0-1,4-5", 200, "0123456789", undefined],
    ["bytes=10-", 416, expect.stringContaining("detail"), "bytes */10"],
  ])("takes the range %s", async (range, status, body, contentRange) => {
    const app = Fastify().setErrorHandler(sendFailure);
    app.get("/", async (_, reply) => sendBytes(reply, Buffer.from("0123456789"), { type: "image/png" }));
    const answer = await app.inject({ url: "/", headers: range ? { range } : {} });
    expect([answer.statusCode, answer.body, answer.headers["content-range"]]).toEqual([status, body, contentRange]);
    expect(answer.headers["content-length"]).toBe(String(answer.body.length));
  });
});

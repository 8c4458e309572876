import { once } from "node:events";
import type { RequestListener } from "node:http";
import { createServer, type ServerOptions } from "node:https";
import type { AddressInfo, Server, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import type { HttpAnswer, HttpRequest } from "../../../../../device/core/board.js";
import { authority, HOST, leaf, serverOptions } from "../../support/certificates.js";
import type { Served } from "../../support/chain-cases.js";
import { FakeChip } from "../../support/fake-chip.js";
import { NativeSockets } from "./native-sockets.js";

const root = authority("Root");
export const PLAIN_CHAIN: Served = { root, chain: [leaf(root)] };

export const echo: RequestListener = async (request, answer) => {
  const body = Buffer.concat(await request.toArray()).toString();
  answer.end(JSON.stringify({ path: request.url, token: request.headers.authorization, body }));
};

/** On loopback, until the test ends. */
export async function listen(server: Server) {
  const sockets: Socket[] = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => undefined)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { port: (server.address() as AddressInfo).port, sockets };
}

/** The far end is OpenSSL. */
export async function serveHttps({ chain, ecdhCurve }: Served, options: ServerOptions = {}, listener = echo) {
  const server = createServer({ ...serverOptions(chain), ecdhCurve, ...options }, listener);
  const requests: unknown[] = [];
  const resumed: boolean[] = [];
  server.on("request", (request) => requests.push(request.url));
  server.on("secureConnection", (socket) => resumed.push(socket.isSessionReused()));
  return { server, requests, resumed, ...(await listen(server)) };
}

/** device/esp32 on its real network C. The test fails if a sanitizer finds a fault or a leak. */
export function networkedChip(replacedNatives = {}) {
  const native = new NativeSockets();
  onTestFinished(async () => expect(await native.close()).toBe(0));
  const chip = new FakeChip({ ...native.natives, ...replacedNatives });
  const board = chip.createBoard();

  /** Lets the chip poll, in real time, until `get` gives something. */
  async function until<Value>(get: () => Value | undefined | false): Promise<Value> {
    for (;;) {
      const value = get();
      if (value) return value;
      await sleep(1);
      await chip.clock.advance(10);
    }
  }
  const start = (request: Partial<HttpRequest> & { url: string }, done: (result: HttpAnswer | string) => void) => {
    const certificateDate = { unixS: Date.now() / 1000, isLowerBound: false };
    const usual = { method: "POST", bearerToken: "secret", maxAnswerBytes: 9000, certificateDate } as const;
    return board.internet.request({ ...usual, ...request }, done);
  };
  async function ask(request: Parameters<typeof start>[0]) {
    const results: (HttpAnswer | string)[] = [];
    start(request, (result) => results.push(result));
    expect(results).toEqual([]);
    return until(() => results[0]);
  }
  return { native, chip, board, until, start, ask };
}

/** A chip that trusts the chain's root, and a server for it to ask. */
export async function connected(served = PLAIN_CHAIN, options: ServerOptions = {}, listener = echo) {
  const device = networkedChip();
  device.chip.storage.nvs.set("root_cert", served.root.der);
  const far = await serveHttps(served, options, listener);
  const url = `https://${HOST}:${far.port}/device`;
  const ask = (request: Partial<HttpRequest> = {}) => device.ask({ url, ...request });
  const askAnew = (request = {}) => device.chip.clock.advance(2000).then(() => ask(request));
  return { ...device, ...far, url, ask, askAnew };
}

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import type { HttpAnswer, Socket } from "../../../../device/core/board.js";
import { ConnectionFailure } from "../../../../device/core/connection-failure.js";
import { describeWithService } from "../../../support/requires.js";
import { HOST } from "../support/certificates.js";
import { ntpAnswer } from "../support/ntp.js";
import { HOW_TO_GET_MBEDTLS, MBEDTLS_MAJOR } from "./support/native-build.js";
import { connected, listen, networkedChip, PLAIN_CHAIN } from "./support/networked-chip.js";

const OK = { status: 200 };
/** test/device/esp32/internet/support/host.c has leased every other address. */
const STRANGER = "127.0.0.9";

async function udpSocket(address = "127.0.0.1") {
  const socket = createSocket("udp4");
  await once(socket.bind(0, address), "listening");
  onTestFinished(() => void socket.close());
  return socket;
}

describeWithService("the device's sockets", MBEDTLS_MAJOR, HOW_TO_GET_MBEDTLS, () => {
  describe("requests", () => {
    it("carry a body of several records", async () => {
      const { ask, port } = await connected();
      const json = JSON.stringify("°C 🏠".repeat(2500));
      const url = `https://API.twomes.test:${port}/v1/device?a=b`;
      const { body } = (await ask({ json, url, maxAnswerBytes: 30_000 })) as HttpAnswer;
      expect(JSON.parse(body)).toEqual({ path: "/v1/device?a=b", token: "Bearer secret", body: json });
    });

    it("get a file in ranges, as bytes, over one connection, which then ends", async () => {
      const file = Uint8Array.from({ length: 10_000 }, (_, index) => index % 251);
      const { ask, chip, native, sockets } = await connected(PLAIN_CHAIN, {}, (request, answer) => {
        const [first, last] = `${request.headers.range}`.replace("bytes=", "").split("-").map(Number);
        answer.writeHead(206).end(file.subarray(first, Number(last) + 1));
      });
      const pieces = [];
      for (const rangeStart of [0, 4096, 8192]) {
        pieces.push(((await ask({ method: "GET", rangeStart, maxAnswerBytes: 4096 })) as HttpAnswer).bytes);
      }
      expect(new Uint8Array(Buffer.concat(pieces as Uint8Array[]))).toEqual(file);
      await chip.clock.advance(2000);
      expect([sockets.length, native.handles.size]).toEqual([1, 0]);
    });

    it("take a new connection after an answer that was cut off, for another host, and for a fresh look-up", async () => {
      const { ask, port, sockets, native } = await connected();
      expect([await ask({ maxAnswerBytes: 5 }), await ask()]).toMatchObject([{ body: '{"pat' }, OK]);
      expect([sockets.length, native.events]).toEqual([2, []]);
      expect(await ask({ looksUpAnew: true })).toMatchObject(OK);
      expect([sockets.length, native.events]).toEqual([3, [{ event: "forgot-addresses" }]]);
      expect(await ask({ url: `https://other.test:${port}/` })).toBe(ConnectionFailure.otherHost);
    });

    it("work over plain HTTP, pass on the date and the wait, and take an answer that ends with its connection", async () => {
      const answer = "HTTP/1.0 429 Later\r\nRetry-After: 120\r\nDate: today\r\n\r\nwait";
      const { port } = await listen(createServer((socket) => socket.once("data", () => socket.end(answer))));
      const result = await networkedChip().ask({ method: "GET", url: `http://${HOST}:${port}` });
      expect(result).toEqual({ status: 429, body: "wait", dateHeader: "today", retryAfterHeader: "120" });
    });

    it("fail with a reason", async () => {
      const { ask } = networkedChip();
      for (const url of ["ftp://a.test/", "https://a.test:99999/", "a.test", "https:///", "https://a.test/a b"]) {
        expect(await ask({ url })).toMatch(/malformed/);
      }
      expect(await ask({ url: "https://a.test", bearerToken: "a\r\nHost: b" })).toMatch(/malformed/);
      expect(await ask({ url: "https://nowhere.invalid/" })).toBe(ConnectionFailure.noAddress);
      const plain = await listen(createHttpServer());
      expect(await ask({ url: `https://${HOST}:${plain.port}` })).toBe(ConnectionFailure.tlsNotSpoken);
      const rude = createServer((socket) => socket.once("data", () => socket.resetAndDestroy()));
      const url = `https://${HOST}:${(await listen(rude)).port}`;
      expect(await ask({ url })).toBe(ConnectionFailure.broke);
      await once(rude.close(), "close");
      expect(await ask({ url })).toBe(ConnectionFailure.noConnection);
    });

    it("hold nothing up while a server is silent, and hang up on it once abandoned", async () => {
      const { start, until, ask, chip } = await connected();
      const silent = await listen(createServer());
      const results: unknown[] = [];
      const request = start({ url: `https://${HOST}:${silent.port}/` }, (result) => results.push(result));
      const socket = await until(() => silent.sockets[0]?.readableLength !== 0 && silent.sockets[0]);
      await chip.clock.advance(1000);
      request.close();
      await once(socket.resume(), "end");
      expect([results, await ask()]).toMatchObject([[], OK]);
    });

    it("let only a few abandoned look-ups pile up, and recover", async () => {
      const { start, ask, native, until } = await connected();
      const results: unknown[] = [];
      for (let count = 0; count < 4; count++) {
        start({ url: "https://stuck.invalid/" }, (result) => results.push(result));
        await until(() => native.events.length);
      }
      expect([await until(() => results[0]), results.length]).toEqual([ConnectionFailure.noRoom, 1]);
      native.endStuckLookUps();
      await expect.poll(ask, { timeout: 60_000 }).toMatchObject(OK);
    });
  });

  describe("NTP", () => {
    async function askTime(answers: (question: Buffer) => Buffer[], host = "ntp.test") {
      const { board, chip, until, native } = networkedChip();
      chip.engine.ticksAtStartMs = 2 ** 31 - 500;
      const server = await udpSocket();
      const questions: [Buffer, number][] = [];
      server.on("message", (question, { port }) => questions.push([question, port]));
      const told: (number | undefined)[] = [];
      board.internet.askTime(`${host}:${server.address().port}`, (unixMs) => told.push(unixMs));
      await until(() => told.length + questions.length);
      await chip.clock.advance(1000);
      for (const [question, port] of questions) {
        for (const answer of answers(question))
          await new Promise((sent) => server.send(answer, port, "127.0.0.1", sent));
      }
      await until(() => told.length);
      expect([told.length, native.handles.size]).toEqual([1, 0]);
      return told[0];
    }

    it.each(["2026-03-01T10:00:00.250Z", "2040-01-01"])("gives %s, plus half the round trip", async (date) => {
      const strays = [Buffer.alloc(3), ntpAnswer(Buffer.alloc(48), 1e12)];
      const unixMs = await askTime((question) => [...strays, ntpAnswer(question, Date.parse(date))]);
      expect(Number(unixMs) - Date.parse(date)).toSatisfy((halfMs: number) => halfMs >= 500 && halfMs < 1000);
    });

    it("gives no time for a refusal, a server out of step, or an unknown name", async () => {
      for (const header of [{ stratum: 0 }, { stratum: 16 }, { flags: 0xe4 }, { flags: 0x23 }]) {
        expect(await askTime((question) => [ntpAnswer(question, 2e12, header)])).toBeUndefined();
      }
      for (const host of ["ntp.invalid", "ntp.test:x"]) expect(await askTime(() => [], host)).toBeUndefined();
    });
  });

  describe("the access point", () => {
    async function opened(password = "516319575", replacedNatives = {}) {
      const rig = networkedChip(replacedNatives);
      const accepted: Socket[] = [];
      const heard: unknown[] = [];
      const accept = (socket: Socket) => {
        accepted.push(socket);
        return { onData: (bytes: Uint8Array) => heard.push(bytes.length), onClose: () => heard.push("gone") };
      };
      const open = () => rig.board.accessPoint.open("TWOMES-8E23A6", password, accept, (bytes) => bytes.toReversed());
      const network = open();
      const portFor = (wanted: number) => Number(rig.native.events.findLast((event) => event.for === wanted)?.port);
      await rig.until(() => portFor(80));
      const phone = (localAddress = "127.0.0.1") => {
        const socket = connect({ port: portFor(80), host: "127.0.0.1", localAddress }).on("error", () => undefined);
        onTestFinished(() => void socket.destroy());
        return socket;
      };
      return { ...rig, accepted, heard, open, network, portFor, phone };
    }

    it("keeps the station going, may be open, and can be opened again", async () => {
      const { chip, native, network, open, phone, until, accepted } = await opened("");
      const socket = phone().resume();
      await until(() => accepted[0]);
      expect(chip.radio.mode).toBe(3);
      network.close();
      await once(socket, "end");
      expect([chip.radio.mode, native.handles.size]).toEqual([1, 0]);
      open();
      network.close();
      expect(chip.radio.mode).toBe(3);
    });

    it("serves only its own clients, over TCP and UDP", async () => {
      const { phone, until, accepted, portFor } = await opened();
      const stranger = phone(STRANGER).resume();
      await until(() => stranger.closed);
      expect(accepted).toEqual([]);

      const answers: string[] = [];
      for (const address of [STRANGER, "127.0.0.2"]) {
        const socket = (await udpSocket(address)).on("message", (answer) => answers.push(`${address} ${answer}`));
        await new Promise((sent) => socket.send("abc", portFor(53), "127.0.0.1", sent));
      }
      await until(() => answers[0]);
      expect(answers).toEqual(["127.0.0.2 cba"]);
    });

    it("delivers all that was written before a close, as there is room", async () => {
      let real = (_handle: number, _bytes: Uint8Array) => 0;
      let calls = 0;
      const trickle = (handle: number, bytes: Uint8Array) => (calls++ % 2 ? real(handle, bytes.subarray(0, 700)) : 0);
      const { phone, until, accepted, heard, native } = await opened(undefined, { twomes_connection_write: trickle });
      real = native.natives.twomes_connection_write;
      const received = phone().toArray();
      const socket = await until(() => accepted[0]);
      const answer = Uint8Array.from({ length: 5000 }, (_, index) => index % 251);
      socket.write(answer.subarray(0, 100));
      socket.write(answer.subarray(100));
      socket.close();
      await until(() => native.handles.size === 2);
      expect([new Uint8Array(Buffer.concat(await received)), heard]).toEqual([answer, []]);
    });

    it("hands over a flood in small pieces, and tells when the phone has gone", async () => {
      const { phone, until, heard } = await opened();
      await once(phone().end(Buffer.alloc(2500)), "finish");
      await until(() => heard.includes("gone"));
      expect(heard).toEqual([1024, 1024, 452, "gone"]);
    });

    it("outlives a phone that resets its connection before it is accepted", async () => {
      const { phone, until, heard } = await opened();
      const hasty = phone();
      await once(hasty, "connect");
      await once(hasty.resetAndDestroy(), "close");
      phone().write("abc");
      await until(() => heard.includes(3));
      expect(heard.filter((each) => each !== "gone")).toEqual([3]);
    });

    it("lets go of a phone that does not read", async () => {
      const { phone, until, accepted, heard, chip, native } = await opened(undefined, {
        twomes_connection_write: () => 0,
      });
      for (let count = 0; count < 2; count++) phone();
      await until(() => accepted[1]);
      for (let count = 0; count < 20; count++) accepted[0]?.write(new Uint8Array(1000));
      accepted[1]?.write(new Uint8Array(10));
      accepted[1]?.close();
      expect(heard).toEqual([]);
      await chip.clock.advance(10_000);
      expect([heard, native.handles.size]).toEqual([["gone"], 2]);
    });
  });
});

// What one update puts on the wire, as a ratio to its image. The firmware's own updater asks, on a virtual board.
import { X509Certificate } from "node:crypto";
import { Agent, request as httpsRequest } from "node:https";
import { buffer } from "node:stream/consumers";
import { startServer } from "../backend-stub/server.js";
import { AdminClient } from "../client/api/admin-client.js";
import { ApiClient } from "../client/api/api-client.js";
import type { HttpAnswer, HttpRequest } from "../device/core/board.js";
import { publicationOf, updateKeyPair } from "../flash-formats/signed-release.js";
import { standInImage } from "../flash-formats/stand-in.js";
import { toUtf8 } from "../protocol/bytes.js";
import { preparedFlash } from "../simulator/chip/prepared-flash.js";
import { Home } from "../simulator/home.js";
import { SeededRandom } from "../simulator/random.js";
import { bodyOf } from "../simulator/uplink.js";
import { VirtualBoard } from "../simulator/virtual-board.js";
import { VirtualClock } from "../simulator/virtual-clock.js";
import { HOST, serverOptions } from "../test/device/esp32/support/certificates.js";
import { ecdsaChain } from "../test/device/esp32/support/chain-cases.js";
import { countingTls } from "./server/counting-tls.js";

const IMAGE = standInImage({ version: "2.0.0", fillerBytes: 1_500_000 });
const PIECE_BYTES = 4096;
const DAY_MS = 86_400_000;
const ROUTER = { ssid: "Home", passphrase: "correct horse" };

function send(agent: Agent, port: number, request: HttpRequest): Promise<HttpAnswer> {
  const { method, url, bearerToken, json, rangeStart, maxAnswerBytes } = request;
  const headers = {
    host: HOST,
    ...(bearerToken !== undefined && { authorization: `Bearer ${bearerToken}` }),
    ...(json !== undefined && { "content-type": "application/json" }),
    ...(rangeStart !== undefined && { range: `bytes=${rangeStart}-${rangeStart + maxAnswerBytes - 1}` }),
  };
  const options = { agent, host: "127.0.0.1", port, path: new URL(url).pathname, method, headers };
  return new Promise((resolve, reject) => {
    httpsRequest(options, async (answer) => {
      const body = bodyOf(await buffer(answer), rangeStart);
      resolve({
        status: answer.statusCode ?? 0,
        ...body,
        dateHeader: answer.headers.date,
        retryAfterHeader: undefined,
      });
    })
      .on("error", reject)
      .end(json);
  });
}

/** Counts from the upload that hears of the update to the one that reports it installed. */
async function measure(powerCuts: number): Promise<{ wireBytes: number; requests: number }> {
  const clock = new VirtualClock();
  const server = await startServer({ nowMs: clock.nowMs, syncToDisk: false });
  const { chain, root } = ecdsaChain();
  const front = await countingTls(server.httpServer, serverOptions(chain));

  const admin = new AdminClient(server.url, server.adminToken);
  const [name, activationToken, deviceType] = ["TWOMES-000001", "LONG-ENOUGH-TOKEN", "Generic-Test"];
  await admin.registerDevice({ name, device_type: deviceType, activation_token: activationToken });
  const resident = new ApiClient(server.url);
  await resident.activateAccount((await admin.createAccount()).activation_token);
  await resident.linkDevice(activationToken);
  const keys = updateKeyPair();
  const flash = preparedFlash(
    { name, activationToken, deviceType, transport: "ble", security: 0, apiUrl: server.url },
    { wifi: { ssid: toUtf8(ROUTER.ssid), passphrase: toUtf8(ROUTER.passphrase) }, updateKey: keys.publicKey },
  );
  const home = new Home(ROUTER);
  const board = new VirtualBoard({ clock, home, flash, random: new SeededRandom(1), hasLed: false });

  // Each boot makes a full handshake.
  const agent = new Agent({ keepAlive: true, maxCachedSessions: 0, ca: new X509Certificate(root.der).toString() });
  let [lastUpload, pieces, requests] = ["", 0, 0];
  board.onSerialLine((line) => line.includes('"event":"boot"') && agent.destroy());
  home.uplink = async (request) => {
    requests++;
    const answer = await send(agent, front.port, request);
    if (request.url.endsWith("/image")) pieces++;
    lastUpload = request.json ?? lastUpload;
    return answer;
  };
  board.powerOn();
  await clock.advanceUntil(() => lastUpload.includes('"heartbeat"'), DAY_MS);
  await clock.advance(60_000);

  await admin.publishUpdate(publicationOf(IMAGE, keys, { release: 1 }));
  agent.destroy();
  front.wireBytes = requests = 0;
  for (let cut = 1; cut <= powerCuts; cut++) {
    await clock.advanceUntil(() => pieces * PIECE_BYTES >= (cut * IMAGE.length) / (powerCuts + 1), DAY_MS);
    board.powerOn();
  }
  await clock.advanceUntil(() => lastUpload.includes('"phase":"installed"'), DAY_MS);
  const result = { wireBytes: front.wireBytes, requests };
  board.powerOff();
  agent.destroy();
  await front.close();
  await server.close();
  return result;
}

console.log(`An image of ${IMAGE.length} bytes, in TLS 1.3, both directions, without TCP/IP headers`);
for (const powerCuts of [0, 5]) {
  const { wireBytes, requests } = await measure(powerCuts);
  const ratio = (wireBytes / IMAGE.length).toFixed(2);
  console.log(`  ${powerCuts} power cuts: ${ratio} times the image (${wireBytes} bytes, ${requests} requests)`);
}

// What a day of hourly uploads puts on the wire, with and without resumed sessions. The client is the firmware's C.
import { setTimeout as sleep } from "node:timers/promises";
import { startServer } from "../backend-stub/server.js";
import { HOW_TO_GET_MBEDTLS, MBEDTLS_MAJOR } from "../test/device/esp32/internet/support/native-build.js";
import { NativeSockets } from "../test/device/esp32/internet/support/native-sockets.js";
import { HOST, serverOptions } from "../test/device/esp32/support/certificates.js";
import { ecdsaChain, rsaChain, type Served } from "../test/device/esp32/support/chain-cases.js";
import { countingTls } from "./server/counting-tls.js";
import { type BenchDevice, installFleet, nextUpload, UPLOAD_PATH } from "./server/fleet.js";
import { ADMIN_TOKEN } from "./server/processes.js";

const UPLOADS = 24;
const HEARTBEATS_AN_UPLOAD = 6;
const TRANSPORT_TLS = 2;

/** Gives the bytes of HTTP, in both directions. */
async function upload({ natives }: NativeSockets, port: number, root: Uint8Array, device: BenchDevice) {
  const body = nextUpload(device, HEARTBEATS_AN_UPLOAD);
  const head =
    `POST ${UPLOAD_PATH} HTTP/1.1\r\nHost: ${HOST}\r\nUser-Agent: twomes\r\n` +
    `Authorization: Bearer ${device.sessionToken}\r\nContent-Type: application/json\r\n` +
    `Content-Length: ${body.length}\r\n\r\n`;
  const nowS = Math.floor(Date.now() / 1000);
  const handle = natives.twomes_connection_open(TRANSPORT_TLS, HOST, port, false, nowS, false, root);
  for (const part of [head, body]) while (!natives.twomes_connection_write(handle, Buffer.from(part))) await sleep(1);
  let answer = "";
  while (!answer.endsWith("}")) {
    const result = natives.twomes_connection_read(handle);
    if (typeof result !== "number") answer += Buffer.from(result).toString();
    else if (result) throw new Error(`The connection ended with failure ${-result}`);
    else await sleep(1);
  }
  natives.twomes_connection_close(handle);
  if (!answer.startsWith("HTTP/1.1 200")) throw new Error(`An upload failed: ${answer}`);
  return head.length + body.length + answer.length;
}

async function measureDay({ chain, root }: Served, resumes: boolean) {
  const plain = await startServer({ adminToken: ADMIN_TOKEN });
  const [device] = await installFleet(plain.url, 1, Math.floor(Date.now() / 1000) - 86_400);
  const front = await countingTls(plain.httpServer, serverOptions(chain));

  let httpBytes = 0;
  let heapBytes = 0;
  let native: NativeSockets | undefined;
  for (let count = 0; count < UPLOADS; count++) {
    // A new process has no session, as a device that has just started.
    if (!resumes) await native?.close();
    if (!native || !resumes) native = new NativeSockets();
    native.heapGrowthBytes();
    httpBytes += await upload(native, front.port, root.der, device as BenchDevice);
    heapBytes = Math.max(heapBytes, native.heapGrowthBytes());
  }
  await native?.close();
  await front.close();
  await plain.close();
  return { wireBytes: front.wireBytes, httpBytes, heapBytes };
}

if (!MBEDTLS_MAJOR) throw new Error(`This benchmark cannot run: ${HOW_TO_GET_MBEDTLS}`);
const kb = (bytes: number): string => `${(bytes / 1000).toFixed(1)} KB`;
console.log(`${UPLOADS} uploads in TLS ${MBEDTLS_MAJOR >= 4 ? 1.3 : 1.2}, both directions, without TCP/IP headers`);
for (const [name, served] of Object.entries({ ECDSA: ecdsaChain(), RSA: rsaChain("rsa4096") })) {
  const [full, resumed] = [await measureDay(served, false), await measureDay(served, true)];
  console.log(
    `  ${name} chain: ${kb(resumed.wireBytes)} resumed against ${kb(full.wireBytes)}, ` +
      `${(resumed.wireBytes / full.wireBytes).toFixed(2)} times. ${kb(resumed.httpBytes)} of each is HTTP. ` +
      `A full handshake takes ${kb(full.heapBytes)} of heap.`,
  );
}

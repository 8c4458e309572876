import { once } from "node:events";
import { request } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { MAX_UPLOAD_BYTES } from "../../backend-stub/limits.js";
import { newSessionToken } from "../../backend-stub/security/tokens.js";
import { whole } from "./figures.js";
import { UPLOAD_PATH } from "./fleet.js";
import { LONG_AGO_S, startStudy } from "./study.js";

const AT_ONCE = 16;
const ROUNDS = 30;
const TURNS = 7;
/** So that what the server puts off is counted too. */
const SETTLE_MS = 2000;

/** Like curl or a browser, the client stops sending when it reads the refusal. */
export async function measureStrangers(): Promise<void> {
  console.log(`${AT_ONCE} uploads at once with a replaced token, of 8 MiB against 2 bytes`);
  const study = await startStudy("strangers", LONG_AGO_S, 1);
  const headers = { authorization: `Bearer ${newSessionToken(1)}` };

  async function beRefused(body: Buffer): Promise<void> {
    const sending = request(study.url + UPLOAD_PATH, { method: "POST", headers }).on("error", () => {});
    const [{ statusCode }] = await once(sending.end(body), "response");
    sending.destroy();
    if (statusCode !== 401) throw new Error(`A stranger got status ${statusCode}.`);
  }

  async function costOf(bytes: number) {
    const body = Buffer.alloc(bytes, " ");
    const before = await study.usage();
    for (let round = 0; round < ROUNDS; round++) {
      await Promise.all(Array.from({ length: AT_ONCE }, () => beRefused(body)));
    }
    await delay(SETTLE_MS);
    const { cpuMs, peakMb } = await study.usage();
    return { cpuMs: (cpuMs - before.cpuMs) / (ROUNDS * AT_ONCE), peakMb };
  }

  // The first turn pays for compiling the server's code, and gives the memory: its peak never falls.
  const [tinyMb, largeMb] = [(await costOf(2)).peakMb, (await costOf(MAX_UPLOAD_BYTES)).peakMb];
  let [tinyMs, largeMs] = [0, 0];
  for (let turn = 0; turn < TURNS; turn++) {
    tinyMs += (await costOf(2)).cpuMs / TURNS;
    largeMs += (await costOf(MAX_UPLOAD_BYTES)).cpuMs / TURNS;
  }
  const ratio = (largeMs / tinyMs).toFixed(2);
  console.log(`  CPU time: ${largeMs.toFixed(2)} ms each against ${tinyMs.toFixed(2)}, or ${ratio} times`);
  console.log(`  peak memory over ${ROUNDS * AT_ONCE} in a row: ${whole(largeMb)} MB against ${whole(tinyMb)}`);
  await study.stop();
}

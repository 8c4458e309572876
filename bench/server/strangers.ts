import { once } from "node:events";
import { request } from "node:http";
import { MAX_UPLOAD_BYTES } from "../../backend-stub/limits.js";
import { newSessionToken } from "../../backend-stub/security/tokens.js";
import { median, whole } from "./figures.js";
import { UPLOAD_PATH } from "./fleet.js";
import { LONG_AGO_S, startStudy } from "./study.js";

const AT_ONCE = 16;
const ROUNDS = 15;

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
    const cpuMs: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const before = await study.usage();
      await Promise.all(Array.from({ length: AT_ONCE }, () => beRefused(body)));
      cpuMs.push(((await study.usage()).cpuMs - before.cpuMs) / AT_ONCE);
    }
    return `${median(cpuMs).toFixed(2)} ms of CPU each, and at most ${whole((await study.usage()).peakMb)} MB`;
  }

  const tiny = await costOf(2);
  console.log(`  ${await costOf(MAX_UPLOAD_BYTES)}, against ${tiny}`);
  await study.stop();
}

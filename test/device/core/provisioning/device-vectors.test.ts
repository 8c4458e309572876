import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { Message } from "../../../../client/provisioning/messages.js";
import { SecureChannel } from "../../../../client/provisioning/secure-channel.js";
import { WifiRequests } from "../../../../client/provisioning/wifi-requests.js";
import { scriptedDevice } from "./support/scripted-device.js";
import { bytes, hex, type Transcript, text, transcript, vectors } from "./support/vectors.js";

const STRICT_TWINS = ["sec1-psk64-refused", "sec1-retry-without-reset-refused", "sec2-short-A-refused"];
const DIFFERENT_ON_PURPOSE = ["sec2-patch0-full", "sec2-leading-zero-K", "sec2-salt-leading-zero-fails"];
const replayed = vectors.transcripts.filter(({ name }) => ![...STRICT_TWINS, ...DIFFERENT_ON_PURPOSE].includes(name));

async function replay(recorded: Transcript, transport: "ble" | "softap", rewrite = (request: string) => request) {
  const { link, reach } = await scriptedDevice(recorded, transport);
  for (const { op, endpoint, request, response, wifi } of recorded.steps) {
    await reach(wifi);
    const answer = link.exchange(endpoint, bytes(rewrite(request)));
    if (response === null) await expect(answer, op).rejects.toThrow();
    else if (op === "version") expect(JSON.parse(text(await answer))).toEqual(JSON.parse(text(bytes(response))));
    else expect(hex(await answer), op).toBe(response);
  }
}

/** The body of the device's answer to one of a transcript's handshake requests. */
async function handshakeBody(recorded: Transcript, ...requests: string[]) {
  const { link } = await scriptedDevice(recorded);
  let answer = new Uint8Array();
  for (const request of requests) answer = await link.exchange("prov-session", bytes(request));
  return new Message(answer).message(12).message(19 + 2 * requests.length);
}

describe.each(["ble", "softap"] as const)("the device, over %s", (transport) => {
  it.each(replayed)("replays $name", (recorded) => replay(recorded, transport));

  it("takes the phones' forms of the requests", async () => {
    const forms = new Map(vectors.phoneRequests.map(({ espProv, phone }) => [espProv, phone]));
    const used = new Set();
    await replay(transcript("sec0-full"), transport, (request) => {
      if (forms.has(request)) used.add(request);
      return forms.get(request) ?? request;
    });
    expect(used.size).toBe(forms.size);
  });
});

describe("where the device differs on purpose", () => {
  it.each(STRICT_TWINS)("is more lenient than %s, because residents retry and phones vary", async (name) => {
    await expect(replay(transcript(name), "ble")).rejects.toThrow();
  });

  it("speaks patch 1 where sec2-patch0-full has patch 0, whose one nonce voids GCM", async () => {
    const recorded = transcript("sec2-patch0-full");
    const verdict = await handshakeBody(recorded, recorded.steps[1].request, recorded.steps[2].request);
    expect(hex(verdict.bytes(2))).toBe(recorded.derived.M2);
    expect(hex(verdict.bytes(3))).toMatch(/^.{16}00000001$/);
  });

  it("draws b again where sec2-leading-zero-K has a key that Android would shorten", async () => {
    const recorded = transcript("sec2-leading-zero-K");
    expect(hex((await handshakeBody(recorded, recorded.steps[1].request)).bytes(2))).not.toBe(recorded.derived.B);

    const { link, clock } = await scriptedDevice(recorded);
    const options = { timing: clock, randomBytes: () => bytes(recorded.client.a ?? "") };
    const requests = new WifiRequests(new SecureChannel(link, { pop: "810667973" }, options));
    expect(await requests.status()).toEqual({ state: "idle" });
  });

  it("never issues the salt of sec2-salt-leading-zero-fails, which esp_prov and Android would shorten", async () => {
    const recorded = transcript("sec2-salt-leading-zero-fails");
    const salt = (await handshakeBody(recorded, recorded.steps[1].request)).bytes(3);
    expect(hex(salt)).toBe(`01${recorded.device.salt?.slice(2)}`);
  });

  it("takes Android's 63-byte proof, and answers with the proof that Android computes from it", async () => {
    const recorded = transcript("sec2-leading-zero-M1");
    const { A, M1, K } = recorded.derived;
    const short = M1.slice(2);
    const verdict = await handshakeBody(recorded, recorded.steps[1].request, `100262460802b201410a3f${short}`);
    const expected = createHash("sha512").update(bytes(A + short + K));
    expect(hex(verdict.bytes(2))).toBe(expected.digest("hex"));
  });
});

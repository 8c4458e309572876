import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { Message } from "../../client/provisioning/messages.js";
import { ProvisioningClient } from "../../client/provisioning/provisioning-client.js";
import { SecureChannel } from "../../client/provisioning/secure-channel.js";
import type { ProvisioningTransport } from "../../client/provisioning/transport.js";
import { WifiRequests } from "../../client/provisioning/wifi-requests.js";
import { VirtualClock } from "../../simulator/virtual-clock.js";
import { ROUTER } from "../device/core/provisioning/support/house.js";
import { scriptedDevice } from "../device/core/provisioning/support/scripted-device.js";
import {
  bytes,
  hex,
  type Step,
  type Transcript,
  transcript,
  utf8,
  vectors,
} from "../device/core/provisioning/support/vectors.js";

const SHORT_A = ["sec2-short-A-refused", "sec2-short-A-accepted"];
const ESP_PROV_BUGS = ["sec2-salt-leading-zero-fails", "sec2-identity-hash-leading-zero-fails"];
const replayed = vectors.transcripts.filter(({ name }) => ![...SHORT_A, ...ESP_PROV_BUGS].includes(name));

const secretsOf = ({ client, security }: Transcript) => ({ pop: client.pop ?? client.password ?? "", security });
const optionsOf = ({ client }: Transcript) => ({
  timing: new VirtualClock(0),
  randomBytes: () => bytes(client.privateKey ?? client.a ?? ""),
});

/** Plays the device's side, and notes what the client sent. */
function playback(steps: Pick<Step, "response">[]) {
  const sent: { endpoint: string; request: string }[] = [];
  const isSoftAp = steps.some((step) => "requestPlain" in step && step.requestPlain === "5206080118052078");
  const transport: ProvisioningTransport = {
    kind: isSoftAp ? "softap" : "ble",
    async exchange(endpoint, request) {
      const response = steps[sent.push({ endpoint, request: hex(request) }) - 1]?.response;
      if (typeof response !== "string") throw new Error("refused");
      return bytes(response);
    },
    disconnect() {},
  };
  return { transport, sent };
}

function expectedStatus({ state, ip, attemptsRemaining }: NonNullable<Step["wifi"]>) {
  if (state === "connected") return { state, address: ip };
  if (state === "connecting") return { state, attemptsLeft: attemptsRemaining };
  return { state: "failed", reason: state === "authError" ? "wrong-passphrase" : "network-not-found" };
}

describe("the client", () => {
  it.each(replayed)("replays $name", async (recorded) => {
    const { transport, sent } = playback(recorded.steps);
    const channel = new SecureChannel(transport, secretsOf(recorded), optionsOf(recorded));
    const requests = new WifiRequests(channel);
    if (recorded.sessionEstablished) await channel.open();
    else await expect(channel.open()).rejects.toMatchObject({ code: "link-lost" });

    for (const { op, endpoint, args, wifi, clientSaw, requestPlain = "", responsePlain } of recorded.steps) {
      const order = {
        setConfig: () => requests.setConfig({ ssid: bytes(args.ssid), passphrase: bytes(args.passphrase) }),
        applyConfig: () => requests.applyConfig(),
        reset: () => requests.reset(),
      }[op];
      if (order)
        expect(
          await order().then(
            () => "ok",
            (error) => error.code === "refused" && "error",
          ),
        ).toBe(clientSaw);
      if (op === "getStatus") expect(await requests.status()).toEqual(expectedStatus(wifi));
      if (op === "custom" || op === "reprov")
        expect(hex(await channel.call(endpoint, bytes(requestPlain)))).toBe(responsePlain);
      if (op !== "scanStart") continue;
      expect(
        (await requests.scan()).map(({ ssid, rssiDbm, access }) => [hex(ssid), rssiDbm, access === "open"]),
      ).toEqual((recorded.device.accessPoints ?? []).map(({ ssid, rssi, auth }) => [ssid, rssi, auth === 0]));
    }
    expect(sent).toEqual(recorded.steps.map(({ endpoint, request }) => ({ endpoint, request })));
  });

  it.each(SHORT_A)("differs from %s: it draws again, because ESP-IDF refuses a short A", async (name) => {
    const recorded = transcript(name);
    const draws = [recorded.client.a, transcript("sec2-patch1-full").client.a].map(bytes);
    const { transport, sent } = playback(recorded.steps.slice(0, 1));
    const options = { ...optionsOf(recorded), randomBytes: () => draws.shift() };
    await expect(new SecureChannel(transport, secretsOf(recorded), options).open()).rejects.toThrow();
    expect(new Message(bytes(sent[1].request)).message(12).message(20).bytes(2)).toHaveLength(384);
  });

  it.each(ESP_PROV_BUGS)("differs from %s: it keeps the zero byte, and sends the proof that is due", async (name) => {
    const recorded = transcript(name);
    const { transport, sent } = playback(recorded.steps);
    await expect(new SecureChannel(transport, secretsOf(recorded), optionsOf(recorded)).open()).rejects.toThrow();
    expect(hex(new Message(bytes(sent[2].request)).message(12).message(22).bytes(1))).toBe(recorded.derived.M1);
  });

  it("lists each named network once, strongest first", async () => {
    const recorded = transcript("sec1-full-ble");
    const { link, clock } = await scriptedDevice(recorded);
    const client = await ProvisioningClient.connect(link, secretsOf(recorded), { timing: clock, randomBytes });
    expect((await client.scan()).map(({ name, rssiDbm }) => [name, rssiDbm])).toEqual([
      ["HomeNet", -41],
      ["Café-网络-🏠", -55],
      [expect.stringMatching(/^.{32}$/), -63],
      ["OpenCafe", -70],
    ]);
  });
});

describe("the client, with a device that is not ours", () => {
  const opening = transcript("sec0-full").steps.slice(0, 2);
  const [SET_OK, APPLY_OK, CONNECTING] = ["08036a00", "08057a00", "08015a021001"];

  async function join(...responses: string[]) {
    const clock = new VirtualClock(0);
    const { transport, sent } = playback([...opening, ...responses.map((response) => ({ response }))]);
    const client = await ProvisioningClient.connect(transport, { pop: "", security: 0 }, { timing: clock });
    return { outcome: await clock.drive(client.join(ROUTER)).catch((error) => error.code), sent };
  }

  it.each(["", SET_OK, "0801ff"])("does not take the status answer '%s' for Connected", async (answer) => {
    expect((await join(SET_OK, APPLY_OK, answer)).outcome).toBe("bad-answer");
  });

  it("resets ESP-IDF's firmware, which refuses to apply after a failure", async () => {
    const { outcome, sent } = await join(SET_OK, "08057a020805", "08026200", SET_OK, APPLY_OK, "08015a025a00");
    expect(outcome).toBe("joined");
    expect(sent[4]).toEqual({ endpoint: "prov-ctrl", request: "0801" });
  });

  it("gives up on a device that stays Connecting", async () => {
    expect((await join(SET_OK, APPLY_OK, ...Array(200).fill(CONNECTING))).outcome).toBe("network-not-found");
  });

  it("sends nothing to a device that offers no encryption against its sticker's word", async () => {
    const { transport, sent } = playback(opening);
    await expect(ProvisioningClient.connect(transport, { pop: "810667973" })).rejects.toMatchObject({
      code: "insecure-device",
    });
    expect(sent.map(({ endpoint }) => endpoint)).toEqual(["proto-ver"]);
  });

  it.each(["sec1-full-ble", "sec2-patch1-full"])("refuses a device whose own proof is wrong in %s", async (name) => {
    const recorded = transcript(name);
    const [version, greeting, verdict] = recorded.steps;
    const forged = bytes(verdict.response);
    forged[20] ^= 1;
    const { transport } = playback([version, greeting, { response: hex(forged) }]);
    await expect(ProvisioningClient.connect(transport, secretsOf(recorded), optionsOf(recorded))).rejects.toMatchObject(
      {
        code: "wrong-pop",
      },
    );
  });

  it("takes security 1 for the 2021 firmware, which names no scheme", async () => {
    const recorded = transcript("sec1-full-ble");
    const version = { response: hex(utf8('{\n\t"prov":\t{"ver": "v1.1", "cap": ["wifi_scan"]}\n}')) };
    const { transport, sent } = playback([version, ...recorded.steps.slice(1)]);
    await ProvisioningClient.connect(transport, secretsOf(recorded), optionsOf(recorded));
    expect(sent[2].request).toBe(recorded.steps[2].request);
  });

  it("does not wait for ever on a device that never answers", async () => {
    const clock = new VirtualClock(0);
    const silent = { kind: "ble", exchange: () => new Promise(() => {}), disconnect() {} };
    const connecting = ProvisioningClient.connect(silent, { pop: "x" }, { timing: clock });
    await expect(clock.drive(connecting, 90_000)).rejects.toMatchObject({ code: "device-not-found" });
  });
});

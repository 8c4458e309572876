import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toUtf8 } from "../../../protocol/bytes.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { answer } from "./support/original-server.js";
import { installOverConsole } from "./support/provision.js";
import { counting, HOUR, IDENTITY, MINUTE, Rig, ROUTER } from "./support/rig.js";

describe("the console", () => {
  it("starts with a boot line", async () => {
    const rig = await new Rig().start();
    expect(JSON.parse(rig.lines[0] ?? "")).toEqual({
      event: "boot",
      firmware: expect.any(String),
      reset: "power-on",
      name: IDENTITY.name,
      type: "Generic-Test",
      transport: "ble",
      provisioned: true,
    });
  });

  it("samples and uploads on request, and leaves the beat alone", async () => {
    const rig = await new Rig().start();
    await rig.clock.advanceUntil(() => rig.uploads.length === 2, 2 * HOUR);
    await rig.clock.advance(MINUTE);
    const { pending } = rig.status();
    rig.command("sample");
    expect(rig.status().pending).toBe(pending + 1);
    await rig.clock.advance(10 * MINUTE);
    rig.command("upload");
    await rig.clock.advance(1000);
    expect(rig.events("uploaded").at(-1)).toEqual({ event: "uploaded", samples: pending + 2, pending: 0 });
    expect(rig.rows().filter((row) => row.timeS % 600)).toHaveLength(1);
  });

  it.each(["joining", "online"])("uploads at once when asked just after a reset, while %s", async (state) => {
    const rig = await new Rig().start();
    rig.board.powerOn();
    await rig.clock.advanceUntil(() => rig.status().state === state, MINUTE);
    rig.command("upload");
    await rig.clock.advance(4000);
    expect(rig.status().pending).toBe(0);
  });

  it("answers an upload that has nothing to send, or no network", async () => {
    const rig = await new Rig().start();
    rig.command("upload");
    expect(rig.lines.at(-1)).toBe('{"event":"uploaded","samples":0,"pending":0}');
    rig.setRouter(false);
    await rig.clock.advance(MINUTE);
    rig.command("upload");
    expect(rig.lines.at(-1)).toContain("offline");
    rig.command("sample");
    rig.setRouter(true);
    await rig.clock.advance(7 * MINUTE);
    expect(rig.rows()).toHaveLength(2);
  });

  it("takes a command in any pieces, with any line end, after any noise", async () => {
    const rig = await new Rig().start();
    const noise = fc.oneof(fc.uint8Array({ maxLength: 3000, size: "max" }), fc.json().map(toUtf8));
    fc.assert(
      fc.property(noise, fc.nat(21), fc.constantFrom("\n", "\r", "\r\n"), (bytes, split, end) => {
        rig.board.writeSerial(bytes);
        const line = toUtf8(`${end}{"command":"status"}${end}`);
        rig.board.writeSerial(line.subarray(0, split));
        rig.board.writeSerial(line.subarray(split));
        expect(JSON.parse(rig.lines.at(-1) ?? "").event).toBe("status");
      }),
      { seed: 1 },
    );
  });

  it.each([
    ['{"command":"dance"}', "one of: status, sample"],
    ["help", "one of: status, sample"],
    ["x".repeat(5000), "1200 bytes at most"],
  ])("says what is wrong with a line (%#)", async (line, complaint) => {
    const rig = await new Rig().start();
    rig.type(line);
    expect(rig.events("error")).toEqual([{ event: "error", message: expect.stringContaining(complaint) }]);
  });

  it("never prints a passphrase or a token, not even one that it is sent", async () => {
    const rig = new Rig({ isProvisioned: false });
    rig.board.powerOn();
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(HOUR);
    const { sessionToken } = rig.server;
    rig.type(ROUTER.passphrase);
    rig.type(JSON.stringify({ command: ROUTER.passphrase }));
    rig.intercept = () => answer(401, { detail: `Invalid token ${sessionToken}` });
    await rig.clock.advance(2 * HOUR);
    rig.status();
    for (const secret of [ROUTER.passphrase, sessionToken, IDENTITY.activationToken]) {
      expect(rig.lines.join()).not.toContain(secret);
    }
  });

  it.each([
    ["an identity", undefined],
    ["a server address", { ...IDENTITY, apiUrl: undefined }],
  ])("of a board without %s says what to do, and the board stays up", async (_, identity) => {
    const rig = new Rig({ flash: preparedFlash(identity, { journalBytes: 4 * 4096 }) });
    rig.board.powerOn();
    await rig.clock.advance(HOUR);
    expect(rig.events("error")[0]?.message).toContain("run twomes flash");
    expect(rig.events("boot")).toHaveLength(1);
  });
});

describe("the button", () => {
  async function hold(rig: Rig, durationMs: number) {
    rig.board.setButton(true);
    await rig.clock.advance(durationMs);
    rig.board.setButton(false);
  }

  it("does nothing in less than 10 s, however often", async () => {
    const rig = await new Rig().start();
    for (let press = 0; press < 3; press++) await hold(rig, 9900);
    await rig.clock.advance(MINUTE);
    expect(rig.status()).toMatchObject({ provisioned: true, activated: true });
  });

  it.each([
    ["held for 10 s", (rig: Rig) => hold(rig, 10_000)],
    ["as the forget-wifi command", async (rig: Rig) => rig.command("forget-wifi")],
  ])("%s forgets Wi-Fi and the session token, and keeps identity and journal", async (_, forget) => {
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(25 * MINUTE);
    await forget(rig);
    await rig.clock.advance(10 * MINUTE);
    rig.board.powerOn();
    expect(rig.status()).toMatchObject({ state: "waiting", provisioned: false, activated: false, pending: 3 });
    expect(rig.events("boot")[1]?.name).toBe(IDENTITY.name);

    rig.setRouter(true);
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(5000);
    expect(rig.server.activations).toBe(2);
    expect(rig.rows().map((row) => row.value)).toEqual([...counting(1, 4), "1"]);
  });
});

describe("the LED", () => {
  async function watch(rig: Rig, durationMs: number) {
    let seen = "";
    for (let step = 0; step < durationMs / 50; step++) {
      await rig.clock.advance(50);
      seen += rig.board.isLedLit ? "#" : ".";
    }
    return seen;
  }

  it("tells waiting, joining, online and failing apart", async () => {
    const waiting = new Rig({ isProvisioned: false, hasLed: true });
    waiting.board.powerOn();
    expect(await watch(waiting, 4000)).toMatch(/\.#{20}\.{20}/);

    const rig = new Rig({ hasLed: true });
    rig.board.powerOn();
    expect(await watch(rig, 1500)).toMatch(/\.(#{4}\.{4}){2}/);
    await rig.clock.advance(5000);
    expect(await watch(rig, 5000)).toMatch(/^#+$/);

    rig.intercept = () => "connection refused";
    await rig.clock.advance(2 * HOUR);
    expect(await watch(rig, 9000)).toMatch(/\.#{3}\.{4}#{3}\.{70}/);
    expect(
      rig
        .events("state")
        .map((event) => event.state)
        .slice(0, 3),
    ).toEqual(["joining", "online", "failing"]);
  });
});

import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startServer } from "../../../backend-stub/server.js";
import { AdminClient } from "../../../client/api/admin-client.js";
import { Esp32Register } from "../../../flash-formats/serial-loader.js";
import { runRegister } from "../../../host-tools/device/register.js";
import { boardPortsAmong } from "../../../host-tools/flash/ports/find-ports.js";
import { runFlash } from "../../../host-tools/flash/run-flash.js";
import { runNvsRead } from "../../../host-tools/nvs/nvs-read.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";
import { IDENTITY, NAME, nvsOf, plugIn, vector } from "./bench.js";

async function api() {
  const server = await startServer();
  onTestFinished(() => server.close());
  const admin = new AdminClient(server.url, server.adminToken);
  /** 403 for a token that the server knows, as its device is in no home, and 404 for any other. */
  const knows = async (token) =>
    (
      await fetch(`${server.url}/device/activate`, {
        method: "POST",
        body: JSON.stringify({ activation_token: token }),
      })
    ).status === 403;
  return { admin, knows, env: { TWOMES_API: server.url, TWOMES_ADMIN_TOKEN: server.adminToken } };
}

function recordedOutput(isJson = true) {
  onTestFinished(() => {
    process.exitCode = undefined;
  });
  const output = { isJson, lines: [], value: undefined };
  const print = (text) => output.lines.push(text);
  return Object.assign(output, { say: print, note: print, result: (value) => Object.assign(output, { value }) });
}

const macEndingIn = (last, first = 0x24) => Uint8Array.of(first, 0x0a, 0xc4, 0, 0, last);

describe("the command line", () => {
  it("flashes, registers and prints a sticker, and reads the identity back", async () => {
    const { server, lab } = await plugIn();
    const { env, admin, knows } = await api();
    const flags = ["--transport", "softap", "--security", "2", "--type", "OpenTherm-Monitor", "--led-pin", "GPIO22"];
    const flashed = await runTwomes(["flash", "--port", server.url, "--lab", lab.folder, "--json", ...flags], { env });

    const { activation_token: pop, qr, ...rest } = JSON.parse(flashed.stdout);
    expect([flashed.status, rest]).toEqual([0, { name: NAME }]);
    expect(JSON.parse(qr)).toMatchObject({ name: NAME, pop, password: pop, transport: "softap", security: 2 });
    expect(flashed.stderr).toContain("█");
    expect(await admin.listDevices()).toMatchObject([{ name: NAME, device_type: "OpenTherm-Monitor" }]);
    expect(await knows(pop)).toBe(true);

    const { entries } = JSON.parse((await runTwomes(["nvs", "read", "--port", server.url, "--json"])).stdout);
    expect(entries).toContainEqual({ namespace: "twomes_storage", key: "activation_tok", type: "string", value: pop });
    expect(entries).toContainEqual({ namespace: "twomes_storage", key: "api_url", type: "string", value: admin.url });
    expect(entries).toContainEqual({ namespace: "twomes_storage", key: "led_pin", type: "u32", value: 22 });
  });

  it("writes a setting without a server, and registers the board later", async () => {
    const { server, lab, board } = await plugIn({ flash: preparedFlash(IDENTITY) });
    const { env, knows } = await api();
    const place = { env: { TWOMES_LAB: lab.folder } };
    const flags = ["--no-register", "--device-api", "https://BÜCHER.example/api/"];
    const written = await runTwomes(["nvs", "write", "--port", server.url, ...flags], place);
    expect([written.status, nvsOf(board).api_url]).toEqual([0, "https://xn--bcher-kva.example/api"]);
    expect(written.stdout).toContain(`Token:   ${IDENTITY.activationToken}`);

    const registered = await runTwomes(["device", "register", "--json"], { env: { ...env, ...place.env } });
    expect(JSON.parse(registered.stdout)).toEqual([{ name: NAME, registered: true }]);
    expect(await knows(IDENTITY.activationToken)).toBe(true);
  });

  it.each([
    [[], /--api URL.*--no-register/],
    [["--no-register", "--name", "kitchen"], /TWOMES- and six hex digits/],
    [["--no-register", "--token", "short"], /8 to 200/],
    [["--no-register", "--device-api", "api.example"], /https:\/\/host/],
  ])("refuses the wrong usage %j before it opens the port", async (flags, message) => {
    const { status, stderr } = await runTwomes(["flash", "--port", join(scratchFolder(), "no-port"), ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

describe("nvs read FILE", () => {
  async function read(bytes, isJson = true) {
    const path = join(scratchFolder(), "image.bin");
    writeFileSync(path, bytes);
    const output = recordedOutput(isJson);
    await runNvsRead({}, output, path);
    return output;
  }

  it("spells the entries as the vectors do", async () => {
    const { entries } = JSON.parse(Buffer.from(vector("gen-types.json")).toString());
    expect((await read(vector("gen-types.bin"))).value).toEqual({ entries });
  });

  it("finds NVS in a whole chip, and keeps control characters from the terminal", async () => {
    const { lines } = await read(preparedFlash({ ...IDENTITY, deviceType: "\u001b[2J" }).bytes, false);
    expect(lines.join("\n")).toMatch(/^twomes_storage +device_type +string +\\x1b\[2J$/m);
  });

  it.each([
    ["an empty file", new Uint8Array(0), /0 bytes are not whole pages/],
    ["a cut image", vector("gen-types.bin").subarray(0, 5000), /5000 bytes are not whole pages/],
    ["a cut copy of a chip", preparedFlash(IDENTITY).bytes.subarray(0, 0xa000), /ends before its NVS/],
    ["other bytes", new Uint8Array(0x3000), /no page in it is valid/],
  ])("refuses %s", async (_, bytes, message) => {
    await expect(read(bytes)).rejects.toThrow(message);
  });
});

describe("registering", () => {
  it("is finished by a second run after the server was down", async () => {
    const { flash, lab } = await plugIn();
    const { admin, knows } = await api();
    const offline = new AdminClient(admin.url, "token", { fetch: () => Promise.reject(new Error("down")) });
    await expect(flash({ admin: offline })).rejects.toThrow(/flashed but not registered.*same command again/);
    const [{ activationToken }] = lab.list();
    await flash({ admin });
    expect([await knows(activationToken), lab.list()[0].registeredWith]).toEqual([true, admin.url]);
  });

  it("says where the types are listed after a mistyped one, and is finished by the right one", async () => {
    const { flash, lab } = await plugIn();
    const { admin, knows } = await api();
    await expect(flash({ admin, deviceType: "opentherm" })).rejects.toThrow(
      'Unknown device type "opentherm". Flash again with a --type from `twomes device type list`',
    );
    const [{ activationToken }] = lab.list();
    await flash({ admin, deviceType: "OpenTherm-Monitor" });
    expect(await admin.listDevices()).toMatchObject([{ name: NAME, device_type: "OpenTherm-Monitor" }]);
    expect(await knows(activationToken)).toBe(true);
  });

  it("follows a new identity of a board that the record shows to be ours", async () => {
    const { flash } = await plugIn();
    const { admin, knows } = await api();
    const tokens = [await flash({ admin }), await flash({ admin, newIdentity: true })].map(
      ({ device }) => device.activationToken,
    );
    expect([await knows(tokens[0]), await knows(tokens[1])]).toEqual([false, true]);
  });

  it("replaces a device that it cannot show to be ours only on request", async () => {
    const { flash, lab } = await plugIn();
    const { admin, knows, env } = await api();
    await admin.registerDevice({ name: NAME, device_type: "Generic-Test", activation_token: "another-lab" });
    await expect(flash({ admin, newIdentity: true })).rejects.toThrow(`twomes device register ${NAME} --replace`);
    expect(await knows("another-lab")).toBe(true);

    vi.stubEnv("TWOMES_ADMIN_TOKEN", env.TWOMES_ADMIN_TOKEN);
    onTestFinished(() => void vi.unstubAllEnvs());
    await runRegister({ api: admin.url, lab: lab.folder, replace: true }, recordedOutput(), NAME.toLowerCase());
    expect([await knows("another-lab"), await knows(lab.list()[0].activationToken)]).toEqual([false, true]);
  });
});

it("lets no name on a board steer the terminal", async () => {
  const { server, lab } = await plugIn({ flash: preparedFlash({ ...IDENTITY, name: "A\u001b[2J\u009bB" }) });
  const args = ["flash", "--port", server.url, "--lab", lab.folder, "--no-register"];
  const { stdout, stderr, status } = await runTwomes(args);
  expect([status, (stdout + stderr).match(/(?!\n)\p{Cc}/gu)]).toEqual([0, null]);
  expect(stdout).toContain("Name:    A?[2J?B");
});

describe("several boards", () => {
  it("are picked from the ports by their USB bridge", () => {
    const ports = [{ path: "COM10", vendorId: "1A86" }, { path: "COM1" }, { path: "COM3", vendorId: "10c4" }];
    expect(boardPortsAmong([...ports, { path: "COM4", vendorId: "05c6" }])).toEqual(["COM3", "COM10"]);
  });

  it("need a choice, and none needs a cable", async () => {
    const flags = { lab: scratchFolder(), register: false };
    const run = (ports) => runFlash(flags, recordedOutput(), { listPorts: async () => ports });
    await expect(run(["one", "two"])).rejects.toThrow("several boards: one, two");
    await expect(run([])).rejects.toThrow("cable that carries data");
  });

  it("are all done by --all, though one is locked and two have the same name", async () => {
    const boards = [
      await plugIn({ mac: macEndingIn(1), registers: [[Esp32Register.secureBootFuses, 0x10]] }),
      await plugIn({ mac: macEndingIn(2) }),
      await plugIn({ mac: macEndingIn(3) }),
      await plugIn({ mac: macEndingIn(3, 0x30) }),
    ];
    const output = recordedOutput();
    const { lab } = boards[0];
    await runFlash({ all: true, register: false, lab: lab.folder }, output, {
      listPorts: async () => boards.map(({ server }) => server.url),
    });

    expect(output.value.map(({ name, error }) => name ?? error.match(/secure boot|--name/)[0]).sort()).toEqual([
      "--name",
      "TWOMES-000002",
      "TWOMES-000003",
      "secure boot",
    ]);
    expect([process.exitCode, lab.list().length]).toEqual([1, 2]);
  });

  it("are not done again by --watch when a reset takes their port away for a moment", async () => {
    const { server, lab } = await plugIn();
    const output = recordedOutput();
    const ctrlC = new EventTarget();
    const looks = [[server.url], [server.url], [], [server.url], [server.url]];
    const listPorts = async () => {
      if (!looks.length) ctrlC.dispatchEvent(new Event("press"));
      return looks.shift() ?? [];
    };
    const bench = { listPorts, untilStopped: () => once(ctrlC, "press"), watchIntervalMs: 1 };
    await runFlash({ watch: true, register: false, lab: lab.folder }, output, bench);
    expect(output.value).toHaveLength(1);
  });

  it.each([
    ["is not waited for", {}],
    ["is refused", { registers: [[Esp32Register.secureBootFuses, 0x10]] }],
  ])("are not done again by --watch when the last reset takes away the port of one that %s", async (_, board) => {
    const { server, lab } = await plugIn(board);
    const output = recordedOutput();
    const ctrlC = new EventTarget();
    const isOver = () => output.lines.some((line) => /Sticker:|error:/.test(line));
    const looksAfter = [[], [], [], ...Array(6).fill([server.url])];
    const listPorts = async () => {
      if (!looksAfter.length) ctrlC.dispatchEvent(new Event("press"));
      return (isOver() && looksAfter.shift()) || [server.url];
    };
    const bench = { listPorts, untilStopped: () => once(ctrlC, "press"), watchIntervalMs: 1 };
    await runFlash({ watch: true, bootTimeout: 0, register: false, lab: lab.folder }, output, bench);
    expect(output.value).toHaveLength(1);
  });

  it("are done by --watch once for each time that they are plugged in", async () => {
    const [first, second] = [await plugIn({ mac: macEndingIn(1) }), await plugIn({ mac: macEndingIn(2) })];
    const [one, two] = [first.server.url, second.server.url];
    const output = recordedOutput();
    const stickers = () => output.lines.filter((line) => line.includes("Sticker:")).length;
    const ctrlC = new EventTarget();
    const looksAfterSecond = [[two]];
    const listPorts = async () => {
      if (stickers() === 3) ctrlC.dispatchEvent(new Event("press"));
      if (stickers() === 0) return [one];
      return (stickers() === 2 && looksAfterSecond.shift()) || [one, two];
    };
    const untilStopped = () => once(ctrlC, "press");
    await runFlash({ watch: true, register: false, lab: first.lab.folder }, output, {
      listPorts,
      untilStopped,
      watchIntervalMs: 10,
    });

    expect(output.value.map(({ port }) => port)).toEqual([one, two, one]);
    expect(output.value[2]).toEqual(output.value[0]);
  });
});

import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { isBlank } from "../../../flash-formats/binary.js";
import { encodePartitionTable } from "../../../flash-formats/partition-table.js";
import { standInFirmware } from "../../../host-tools/flash/firmware/firmware.js";
import { writeBoard } from "../../../host-tools/flash/write-board.js";
import { LabRecord } from "../../../host-tools/lab-record.js";
import { toUtf8 } from "../../../protocol/bytes.js";
import { bootFromFlash } from "../../../simulator/chip/boot.js";
import { FlashDownload } from "../../../simulator/chip/flash-download.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { NorFlash, PowerCut } from "../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../simulator/random.js";
import { scratchFolder } from "../../support/cli.js";
import { IDENTITY, JOURNAL_OFFSET, nvsOf, UPDATE_KEY, vector } from "./bench.js";

const firmware = standInFirmware();

/** The flash without the wire, as a reset for every cut would take minutes. It erases and writes as the loader does. */
function chipOn(flash) {
  const holds = async ({ offset, bytes }) => Buffer.compare(flash.read(offset, bytes.length), bytes) === 0;
  return {
    mac: "24:0a:c4:12:34:56",
    flash: {
      holds,
      read: async ({ offset, size }) => flash.read(offset, size),
      differences: async (segment) => ((await holds(segment)) ? [] : [segment]),
      write: async ({ offset, bytes }) => {
        const download = new FlashDownload(flash, { offset, size: bytes.length }, false);
        if (isBlank(bytes)) download.eraseAll();
        else download.take(bytes);
      },
    },
  };
}

function usedFlash() {
  const flash = preparedFlash(IDENTITY, { wifi: { ssid: toUtf8("Home"), passphrase: toUtf8("a passphrase") } });
  bootFromFlash(flash).nvs.setString("bearer", "session");
  flash.write(JOURNAL_OFFSET, toUtf8("samples"));
  return flash;
}

function flashOf2022() {
  const flash = new NorFlash();
  flash.write(
    0x18000,
    encodePartitionTable([{ name: "nvs", type: 1, subtype: 2, offset: 0x19000, size: 0x4000, flags: 0 }]),
  );
  flash.write(0x19000, vector("gen-namespaces-wifi.bin"));
  return flash;
}

/** Cuts the power at each flash operation in turn, and in the rerun too, and yields what a third run leaves. */
async function* afterEveryCut(before, wishes, rerunWishes = wishes) {
  const random = new SeededRandom(1);
  const folder = scratchFolder();
  const bytes = new Uint8Array(before.bytes.length);
  // One sector in the midst of a long erase is as good as another.
  for (let operations = 0; ; operations += operations >= 24 && operations < 108 ? 28 : 1) {
    bytes.set(before.bytes);
    const flash = new NorFlash(bytes);
    const lab = new LabRecord(join(folder, String(operations)));
    const run = async (options, cutAfter) => {
      flash.cutPowerAfter(cutAfter, random);
      const failure = await writeBoard(chipOn(flash), firmware, { lab, ...options }, () => {}).then(
        () => undefined,
        (error) => error,
      );
      flash.restorePower();
      if (failure && !(failure instanceof PowerCut)) throw failure;
      const known = lab.list().flatMap((device) => [device.activationToken, ...device.formerTokens]);
      expect([undefined, ...known]).toContain(nvsOf({ flash }).activation_tok);
      return failure;
    };
    if (!(await run(wishes, operations))) return expect(operations).toBeGreaterThan(8);
    await run(rerunWishes, random.below(6));
    await run(rerunWishes, Number.POSITIVE_INFINITY);
    expect(bootFromFlash(flash)).toHaveProperty("firmware");
    expect(lab.list()).toMatchObject([{ activationToken: nvsOf({ flash }).activation_tok }]);
    yield { nvs: nvsOf({ flash }), hasSamples: !isBlank(flash.read(JOURNAL_OFFSET, 7)) };
  }
}

describe("a power cut at any flash operation", () => {
  it("leaves a blank board with the identity that was asked for", async () => {
    for await (const { nvs } of afterEveryCut(new NorFlash(), { transport: "softap" }, {})) {
      expect(nvs).toMatchObject({ name: IDENTITY.name, transport: "softap" });
    }
  });

  it("costs a board in use nothing while its NVS is rewritten", async () => {
    const flash = usedFlash();
    const expected = { nvs: { ...nvsOf({ flash }), ...UPDATE_KEY, api_url: "https://new.example" }, hasSamples: true };
    for await (const state of afterEveryCut(flash, { apiUrl: "https://new.example" })) expect(state).toEqual(expected);
  });

  it("costs a board nothing while its layout changes", async () => {
    for await (const { nvs } of afterEveryCut(flashOf2022(), {})) {
      expect(nvs).toMatchObject({ activation_tok: "12345", bearer: expect.any(String), wifi: expect.any(String) });
    }
  });

  it("never gives the samples of a lost identity to the one that replaces it", async () => {
    const flash = usedFlash();
    flash.bytes.fill(0xff, 0x9000, 0xe000);
    const lab = new LabRecord(join(scratchFolder(), "lab"));
    const run = (wishes) => writeBoard(chipOn(flash), firmware, { lab, ...wishes }, () => {});
    flash.write(JOURNAL_OFFSET + 0x5000, toUtf8("samples"));
    flash.cutPowerAfter(1, new SeededRandom(1));
    await expect(run({ newIdentity: true })).rejects.toThrow(PowerCut);
    flash.restorePower();
    await expect(run({})).rejects.toMatchObject({ code: "journal-without-owner" });
  });

  it("never leaves a new identity with the former home's network, session or samples", async () => {
    const outcomes = new Set();
    for await (const { nvs, hasSamples } of afterEveryCut(usedFlash(), { newIdentity: true }, {})) {
      const isOld = nvs.activation_tok === IDENTITY.activationToken;
      expect(["wifi" in nvs, "bearer" in nvs, hasSamples && !isOld]).toEqual([isOld, isOld, false]);
      outcomes.add(isOld);
    }
    expect(outcomes.size).toBe(2);
  });
});

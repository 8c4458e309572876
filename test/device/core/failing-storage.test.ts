import { afterEach, describe, expect, it, vi } from "vitest";
import { NvsStore } from "../../../flash-formats/nvs-store.js";
import { NorFlash } from "../../../simulator/nor-flash.js";
import { counting, DAY, HOUR, MINUTE, Rig, rigWithStopwatch } from "./support/rig.js";

afterEach(() => vi.restoreAllMocks());

function fail(): never {
  throw new Error("ESP_FAIL");
}

/** Journal writes and erases throw whenever `fails` says so. It is given the sector of the partition. */
function breakJournalFlash(fails: (sector: number) => boolean) {
  const { region } = NorFlash.prototype;
  vi.spyOn(NorFlash.prototype, "region").mockImplementation(function (this: NorFlash, offset, sizeBytes) {
    const flash = region.call(this, offset, sizeBytes);
    if (sizeBytes !== 16 * 4096) return flash;
    return {
      ...flash,
      write: (start, bytes) => (fails(start >> 12) ? fail() : flash.write(start, bytes)),
      eraseSector: (sector) => (fails(sector) ? fail() : flash.eraseSector(sector)),
    };
  });
}

async function expectEverythingStored(rig: Rig) {
  rig.command("upload");
  await rig.clock.advance(MINUTE);
  expect(rig.events("error").some(({ message }) => message.includes("ESP_FAIL"))).toBe(true);
  expect(rig.status()).toMatchObject({ pending: 0, dropped: { overflow: 0, undatable: 0, refused: 0, damaged: 0 } });
  expect(rig.rows().map((row) => row.value)).toEqual(counting(1, rig.rows("roomTemp").length));
  expect(rig.server.rows).toHaveLength(rig.events("sample").length);
  expect(rig.worstDateErrorS()).toBeLessThan(1.5);
}

describe("storage that throws costs no sample", () => {
  it("an NVS that is full", async () => {
    const rig = rigWithStopwatch(600);
    for (const write of ["set", "delete"] as const) {
      vi.spyOn(NvsStore.prototype, write).mockImplementation(fail);
    }
    await rig.start();
    await rig.clock.advance(2 * DAY);
    await expectEverythingStored(rig);
  });

  it("a journal sector that can be neither erased nor written", async () => {
    breakJournalFlash((sector) => sector === 1);
    const rig = await rigWithStopwatch(600).start();
    await rig.clock.advance(2 * DAY);
    await expectEverythingStored(rig);
  });

  it.each(counting(1, 18))("journal operation %s of a boot", async (failing) => {
    let operations = 0;
    breakJournalFlash(() => ++operations === Number(failing));
    const rig = rigWithStopwatch(600);
    rig.setRouter(false);
    rig.board.powerOn();
    await rig.clock.advance(HOUR);
    rig.setRouter(true);
    await rig.clock.advance(2 * MINUTE);
    await expectEverythingStored(rig);
  });
});

describe("a sector that stops taking writes once it holds samples", () => {
  it.each([
    ["dated", true],
    ["undatable", false],
  ])("does not hold up the queue: %s samples", async (_, isDated) => {
    let isDead = false;
    breakJournalFlash((sector) => isDead && sector === 0);
    const rig = new Rig();
    if (isDated) await rig.start();
    rig.setRouter(false);
    if (!isDated) rig.board.powerOn();
    await rig.clock.advance(5 * DAY - MINUTE);
    isDead = true;
    rig.setRouter(true);
    if (!isDated) rig.board.powerOn();
    // A loop in which no time passes would hang a plain `advance`.
    const [endMs, maxLines] = [rig.clock.nowMs() + 2 * HOUR, rig.lines.length + 1000];
    await rig.clock.advanceUntil(() => rig.clock.nowMs() > endMs || rig.lines.length > maxLines, 3 * HOUR);
    expect(rig.lines.length).toBeLessThan(maxLines);
    rig.command("upload");
    await rig.clock.advance(MINUTE);
    expect(rig.status()).toMatchObject({ pending: 0, dropped: { undatable: isDated ? 0 : 720, damaged: 0 } });
    expect(rig.server.rows).toHaveLength(rig.events("sample").length - (isDated ? 0 : 720));
  });
});

it("counts a damaged sample at the next hourly upload, and tells the server", async () => {
  const rig = await new Rig().start();
  rig.setRouter(false);
  await rig.clock.advance(2 * HOUR);
  const { bytes } = rig.board.flash;
  bytes[bytes.findLastIndex((byte) => byte !== 0xff)] ^= 1;
  rig.setRouter(true);
  await rig.clock.advance(2 * HOUR);
  expect(rig.events("dropped")).toEqual([{ event: "dropped", reason: "damaged", samples: 1 }]);
  expect(JSON.parse(rig.uploads.at(-1)?.json ?? "").dropped.damaged).toBe(1);
  expect(rig.server.rows).toHaveLength(rig.events("sample").length - rig.status().pending - 1);
});

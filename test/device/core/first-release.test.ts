import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { NorFlash } from "../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../simulator/random.js";
import { HOUR, MINUTE, type Rig, rigWithStopwatch } from "./support/rig.js";

const fixture = (name: string) => readFileSync(new URL(`first-release/${name}`, import.meta.url));
const FLASH = gunzipSync(fixture("flash.gz"));
const { switchedOffAtMs, sessionToken, pending, stopwatch } = JSON.parse(fixture("flash.json").toString());
const { confirmed, undated, byNtp } = stopwatch;

/** Today's firmware on that flash, an hour later, and still switched off. */
async function upgraded() {
  const rig = rigWithStopwatch(1200, { flash: new NorFlash(new Uint8Array(FLASH)) });
  await rig.clock.advance(switchedOffAtMs + HOUR - rig.clock.nowMs());
  rig.server.sessionToken = sessionToken;
  return rig;
}

async function drain(rig: Rig) {
  rig.board.powerOn();
  await rig.clock.advance(5000);
  rig.command("upload");
  await rig.clock.advance(MINUTE);
}

const isOld = ({ value }: { value: string }) => 1000 * Number(value) <= switchedOffAtMs;
const windowsOf = (rig: Rig) => (rig.server.undated ?? []).filter(({ property }) => property === "roomTemp");

describe("a board that the first release has written", () => {
  it("keeps its Wi-Fi and its session, and sends its old samples first", async () => {
    const rig = await upgraded();
    rig.server.undated = [];
    await drain(rig);
    const values = rig.server.rows.filter(({ property }) => property === "roomTemp").map(({ value }) => value);
    expect(values).toEqual([...confirmed, ...byNtp, expect.any(String)]);
    expect(rig.worstDateErrorS()).toBeLessThan(2);
    expect(windowsOf(rig).map(({ value }) => value)).toEqual(undated);
    expect(rig.datesOutsideWindows()).toEqual([]);
    expect(rig.server.rows.length + rig.server.undated.length).toBe(pending + 2);
    expect(rig.server.activations).toBe(0);
    expect(rig.status()).toMatchObject({ pending: 0, dropped: { undatable: 0, damaged: 0 } });
  });

  it("gives up and counts what has no date, if its server takes no windows", async () => {
    const rig = await upgraded();
    await drain(rig);
    expect(rig.rows("roomTemp").filter(isOld)).toHaveLength(confirmed.length + byNtp.length);
    expect(rig.rows().length + rig.rows("roomTemp").length + rig.status().dropped.undatable).toBe(pending + 2);
  });

  it("loses none of them to a power cut at any flash operation of the change-over", async () => {
    const whole = await upgraded();
    whole.server.undated = [];
    await drain(whole);
    expect(whole.board.flash.operationCount).toBeGreaterThan(pending);
    for (let cut = 0; cut < whole.board.flash.operationCount; cut++) {
      const rig = await upgraded();
      rig.server.undated = [];
      rig.board.flash.cutPowerAfter(cut, new SeededRandom(cut));
      await drain(rig);
      expect(rig.board.isRunning).toBe(false);
      await drain(rig);
      // A row that is sent again must be the same row, which our server keeps once.
      const rows = [...rig.rows("roomTemp"), ...windowsOf(rig)].filter(isOld);
      const distinct = [...new Map(rows.map((row) => [JSON.stringify(row), row.value])).values()];
      expect(distinct, `cut at ${cut}`).toEqual([...confirmed, ...byNtp, ...undated]);
      expect(rig.status()).toMatchObject({ pending: 0, dropped: { undatable: 0, damaged: 0 } });
    }
  });
});

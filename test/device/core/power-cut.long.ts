import { describe, expect, it } from "vitest";
import type { Flash } from "../../../device/core/board.js";
import { Journal } from "../../../device/core/journal/journal.js";
import { Trust } from "../../../device/core/journal/record.js";
import { encodeValue } from "../../../device/core/journal/value-codec.js";
import { SECTOR_BYTES } from "../../../flash-formats/binary.js";
import { NorFlash, PowerCut } from "../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../simulator/random.js";
import { HEARTBEATS, ORIGIN_S, pendingIn } from "./support/journal.js";
import { HOUR, MINUTE, type Rig, rigWithStopwatch } from "./support/rig.js";

const SECTORS = 4;
const SAMPLES = 170;
/** The journal takes its sector size from the flash. Small ones let a short workload go round it twice. */
const SMALL_SECTOR_BYTES = 256;
const TEXT = { property: "listRSSI", fixedIntervalS: 0 };
const READ = ["gas", "CO2"].map((property) => ({ property, fixedIntervalS: 0 }));

const channelFor = (id: number) => [HEARTBEATS, TEXT, READ[0], TEXT, TEXT, READ[1], TEXT][id % 7];

function smallSectors(flash: NorFlash): Flash {
  const spread = (offset: number) =>
    Math.floor(offset / SMALL_SECTOR_BYTES) * SECTOR_BYTES + (offset % SMALL_SECTOR_BYTES);
  return {
    sectorBytes: SMALL_SECTOR_BYTES,
    sectorCount: SECTORS,
    read: (offset, length) => flash.read(spread(offset), length),
    write: (offset, bytes) => flash.write(spread(offset), bytes),
    eraseSector: (sector) => flash.eraseSector(sector),
  };
}

/** What the outside world knows of a journal, and holds it to. */
class Witness {
  flash = new NorFlash(SECTORS * SECTOR_BYTES);
  layOut: (flash: NorFlash) => Flash;
  journal: Journal;
  /** Appended and not released, oldest first, with whether the clock was known before the power next failed. */
  owed: { id: number; isDated: boolean }[] = [];
  /** In the hands of the operation that the power cut stopped. */
  inDoubt = new Set<number>();
  overflowCount = 0;
  isClockKnown = false;
  nextId = 1;
  undatedFrom = 1;

  paddingBytes: number;

  constructor(layOut = smallSectors, paddingBytes = 0) {
    this.paddingBytes = paddingBytes;
    this.layOut = layOut;
    this.journal = new Journal(layOut(this.flash));
  }

  append() {
    const id = this.nextId++;
    this.inDoubt.add(id);
    this.owed.push({ id, isDated: this.isClockKnown });
    const [channel, value] = [channelFor(id), this.#valueFor(id)];
    if (READ.includes(channel)) {
      const values = READ.map((other) => (other === channel ? value : undefined));
      this.journal.appendRead(READ, 600 * id, values);
    } else this.journal.append(channel, 600 * id, encodeValue(value));
    this.inDoubt.delete(id);
  }

  learnTime() {
    this.journal.setOrigin(ORIGIN_S, Trust.confirmed, 600 * this.nextId);
    this.isClockKnown = true;
    for (const sample of this.owed) sample.isDated ||= sample.id >= this.undatedFrom;
  }

  /** The newest goes first, as after provisioning, and then the oldest few. */
  upload(count: number) {
    const pending = pendingIn(this.journal);
    this.#forgetOverflow();
    for (const { position, value } of [...pending.slice(-1), ...pending.slice(0, -1).slice(0, count)]) {
      const id = Number.parseInt(value, 10);
      this.inDoubt.add(id);
      this.journal.backlog.release([position]);
      this.owed = this.owed.filter((sample) => sample.id !== id);
    }
  }

  boot(isWarm = false) {
    this.flash.restorePower();
    if (!isWarm) {
      this.isClockKnown = false;
      this.undatedFrom = this.nextId;
    }
    const carried = isWarm ? { timeline: this.journal.timeline, nowMs: 600_000 * this.nextId } : undefined;
    this.journal = new Journal(this.layOut(this.flash), carried);
  }

  /** Reads a copy, so that looking changes nothing. */
  check(context: string) {
    const journal = new Journal(this.layOut(new NorFlash(this.flash.bytes.slice())));
    const pendingCount = journal.pendingCount;
    const found = pendingIn(journal);
    this.#forgetOverflow(journal);
    const ids = new Set(found.map(({ value }) => Number.parseInt(value, 10)));
    this.owed = this.owed.filter(({ id }) => ids.has(id) || !this.inDoubt.has(id));
    this.inDoubt.clear();
    const isRight = this.owed.every(({ id, isDated }, index) => {
      const sample = found[index];
      const hasRightDate = sample?.unixS === ORIGIN_S + 600 * id || (!isDated && sample?.unixS === undefined);
      return sample?.value === this.#valueFor(id) && sample.property === channelFor(id).property && hasRightDate;
    });
    if (!isRight || found.length !== this.owed.length || pendingCount !== found.length) {
      expect.fail(`${context}: owed ${this.owed.map(({ id }) => id)}, found ${[...ids]}, counted ${pendingCount}`);
    }
  }

  /** Only the oldest may go, and only as many as the journal owns up to. */
  #forgetOverflow(journal = this.journal) {
    this.owed.splice(0, journal.overflowCount - this.overflowCount);
    this.overflowCount = journal.overflowCount;
  }

  #valueFor(id: number) {
    const isText = channelFor(id) === TEXT || (this.paddingBytes && channelFor(id) === HEARTBEATS);
    return isText ? `${id}${"x".repeat(this.paddingBytes + ((id * 37) % 16))}` : String(id);
  }
}

/** Undated samples, uploads, an outage that overflows the journal, a deliberate restart and a catch-up. */
function work(witness: Witness) {
  for (let step = 1; step <= SAMPLES; step++) {
    witness.append();
    if (step === 10) witness.learnTime();
    if (step === 5 || step === 60) witness.boot(true);
    if (step >= 10 && step < 40 && step % 6 === 0) witness.upload(4);
    if (step > 140 && step % 10 === 0) witness.upload(20);
  }
}

function recover(witness: Witness) {
  witness.boot();
  witness.append();
  witness.learnTime();
  witness.append();
  witness.upload(1);
}

function untilPowerCut(run: () => void) {
  try {
    run();
    return false;
  } catch (error) {
    if (error instanceof PowerCut) return true;
    throw error;
  }
}

/** After every `stride`th cut, the recovery is cut at each of its operations too. */
const LAYOUTS = [
  { sectors: "small", newWitness: () => new Witness(), stride: 2 },
  { sectors: "4 KB", newWitness: () => new Witness((flash) => flash, 230), stride: 16 },
];

describe.each(LAYOUTS)("a power cut, with $sectors sectors,", ({ newWitness, stride }) => {
  const whole = newWitness();
  work(whole);

  it("meets a workload that wraps and overflows the journal", () => {
    whole.check("without a cut");
    expect(Math.min(...whole.flash.erasesBySector)).toBeGreaterThan(1);
    expect(whole.overflowCount).toBeGreaterThan(0);
  });

  it("at every flash operation, and again in the recovery, costs at most the sample being written", () => {
    let cuts = 0;
    for (let first = 0; first < whole.flash.operationCount; first++) {
      const random = new SeededRandom(first);
      const witness = newWitness();
      witness.flash.cutPowerAfter(first, random);
      expect(untilPowerCut(() => work(witness))).toBe(true);
      witness.check(`cut at ${first}`);
      // Each recovery gets one operation further than the last, on the flash that the last one left.
      for (let second = 0, isCut = first % stride === 0; isCut; second++, cuts++) {
        witness.flash.cutPowerAfter(second, random);
        isCut = untilPowerCut(() => recover(witness));
        witness.check(`cut at ${first}, then at ${second}`);
      }
    }
    expect(cuts).toBeGreaterThan((10 * whole.flash.operationCount) / stride);
  });
});

describe("a power cut", () => {
  it("during a write does not cost a sector, so a failing power supply cannot push the backlog out", () => {
    const witness = new Witness((flash) => flash);
    for (let boot = 0; boot < 30; boot++) {
      witness.flash.cutPowerAfter(3, new SeededRandom(boot));
      expect(untilPowerCut(() => recover(witness))).toBe(true);
    }
    expect(witness.flash.erasesBySector.reduce((sum, erases) => sum + erases)).toBeLessThanOrEqual(2);
  });
});

describe("a power cut under the whole firmware", () => {
  /** Activation, the first heartbeat, hourly uploads, a revoked token and a reboot, in NVS and in the journal. */
  async function live(rig: Rig) {
    rig.board.powerOn();
    await rig.clock.advance(HOUR);
    rig.server.sessionToken = undefined;
    rig.command("reboot");
    await rig.clock.advance(MINUTE);
    rig.command("upload");
    await rig.clock.advance(MINUTE);
  }

  it("at every flash operation leaves each journalled sample stored under one right date or window", async () => {
    const whole = rigWithStopwatch(1200, { journalBytes: 3 * SECTOR_BYTES });
    await live(whole);
    expect(whole.board.flash.operationCount).toBeGreaterThan(60);
    for (let cut = 0; cut < whole.board.flash.operationCount; cut++) {
      const rig = rigWithStopwatch(1200, { journalBytes: 3 * SECTOR_BYTES });
      rig.server.undated = [];
      rig.board.flash.cutPowerAfter(cut, new SeededRandom(cut));
      await live(rig);
      expect(rig.board.isRunning).toBe(false);
      rig.board.powerOn();
      await rig.clock.advance(5000);
      rig.command("upload");
      await rig.clock.advance(MINUTE);

      const { pending, dropped } = rig.status();
      const distinctRows = new Set([...rig.server.rows, ...rig.server.undated].map((row) => JSON.stringify(row))).size;
      // The sample being written may have survived without being announced.
      expect([0, 1]).toContain(distinctRows - rig.events("sample").length);
      expect([pending, dropped.damaged, dropped.undatable, rig.datesOutsideWindows()]).toEqual([0, 0, 0, []]);
      expect(rig.worstDateErrorS()).toBeLessThan(2);
    }
  });
});

import { expect, it } from "vitest";
import { SeededRandom } from "../../../../simulator/random.js";
import { HOUR, image, NEW, OLD, startUpdateStudy } from "./study.js";

/** Operations from the publication until the board has settled, which the runs below must get past. */
const LEAST_OPERATIONS = 40;
/** Each board has releases of its own, and a server with hundreds of them is slower than a new one. */
const BOARDS_PER_SERVER = 12;

it.each([
  { story: "a first update", earlier: [], fillerBytes: 33_000 },
  { story: "a second update, which overwrites the first image", earlier: ["1.5.0"], fillerBytes: 5000 },
  { story: "an update that has to be given up", earlier: ["1.5.0"], fillerBytes: 0, fault: "sensors" },
])(
  "a power cut at every flash operation of $story strands no board and loses no sample",
  async ({ earlier, fillerBytes, fault }) => {
    let study: Awaited<ReturnType<typeof startUpdateStudy>>;
    const before = earlier.at(-1) ?? OLD;
    const app = image({ fault, fillerBytes });
    let operations = 0;
    for (let wasCut = true; wasCut; operations++) {
      if (operations % BOARDS_PER_SERVER === 0) study = await startUpdateStudy();
      const { clock, admin, addDevice, publish, until, samplesOf } = study;
      const device = await addDevice();
      const { board, name } = device;
      for (const version of earlier) {
        await publish(image({ version, fillerBytes: 0 }), { devices: [name] });
        await until(device, "installed");
      }
      const bootsBefore = device.boots.length;
      const { release } = await publish(app, { devices: [name] });
      wasCut = false;
      board.flash.cutPowerAfter(operations, new SeededRandom(operations), () => {
        wasCut = true;
        clock.schedule(5000, () => board.powerOn());
      });

      const hasSettled = () => {
        const { reported } = device;
        return (
          board.isRunning &&
          reported?.release === release &&
          (fault ? reported.failure === fault : reported.phase === "installed")
        );
      };
      device.command("sample");
      device.command("upload");
      await clock.advanceUntil(hasSettled, 4 * HOUR).catch((error) => {
        throw new Error(`Cut at operation ${operations}: ${JSON.stringify(device.all("update"))}`, { cause: error });
      });
      board.flash.cutPowerAfter(Number.POSITIVE_INFINITY, new SeededRandom(0));

      await clock.advance(1000);
      const { taken, stored } = await samplesOf(device);
      const context = `cut at operation ${operations}`;
      // The sample that was being written may have been stored without a word.
      expect(
        stored.filter((value) => taken.includes(value)),
        context,
      ).toEqual(taken);
      expect(new Set(stored).size, context).toBe(stored.length);
      board.powerOn();
      expect(device.boots.at(-1), context).toBe(fault ? before : NEW);
      expect(
        device.boots.slice(bootsBefore).filter((version) => version !== before && version !== NEW),
        context,
      ).toEqual([]);
      expect(device.all("no valid app image"), context).toEqual([]);
      board.powerOff();
      await admin.stopUpdate();
    }
    expect(operations).toBeGreaterThan(LEAST_OPERATIONS);
  },
);

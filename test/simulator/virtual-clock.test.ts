import { setTimeout as sleepReally } from "node:timers/promises";
import { expect, it } from "vitest";
import { SeededRandom } from "../../simulator/random.js";
import { VirtualClock } from "../../simulator/virtual-clock.js";

it("runs events by time, then in the order they were scheduled, and none that was closed", async () => {
  const clock = new VirtualClock(0);
  const random = new SeededRandom(1);
  const planned = Array.from({ length: 500 }, (_, order) => ({ order, dueMs: random.below(50) }));
  const ran = [];
  for (const { order, dueMs } of planned) {
    const event = clock.schedule(dueMs, () => ran.push({ order, dueMs: clock.nowMs() }));
    if (order % 5 === 0) event.close();
  }
  await clock.advance(100);
  expect(ran).toEqual(planned.filter(({ order }) => order % 5).sort((left, right) => left.dueMs - right.dueMs));
  expect(clock.nowMs()).toBe(100);
});

it("lets no virtual time pass during real work that it holds", async () => {
  const clock = new VirtualClock(0);
  let doneAtMs = -1;
  const work = async () => {
    await sleepReally(5);
    doneAtMs = clock.nowMs();
  };
  clock.schedule(10, () => clock.hold(work()));
  await clock.advance(1000);
  expect(doneAtMs).toBe(10);
});

it("drives work that sleeps on it, and says when a limit comes first", async () => {
  const clock = new VirtualClock(0);
  expect(await clock.drive(clock.sleep(600_000).then(clock.nowMs))).toBe(600_000);
  await expect(clock.drive(clock.sleep(2000), 1000)).rejects.toThrow("Not done within 1000 ms");
  await expect(clock.advanceUntil(() => false, 1000)).rejects.toThrow("Not reached within 1000 ms");
});

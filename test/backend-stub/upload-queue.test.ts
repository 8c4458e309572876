import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, it } from "vitest";
import { readSessionToken } from "../../backend-stub/security/tokens.js";
import { UploadQueue } from "../../backend-stub/store/upload-queue.js";
import { scratchFolder } from "../support/cli.js";
import { connectTo, iso, START_S, startStudy } from "./study.js";

/** A queue of the test's own, on a study's database. It notes how many uploads each transaction holds. */
async function watchedQueue() {
  const db = join(scratchFolder(), "study.db");
  const study = await startStudy({ db });
  const claim = readSessionToken((await study.installDevice(await study.addHome())).session);
  const database = await connectTo(db);
  const batchSizes = [];
  const published = [];
  const watched = (transaction) => ({
    ...transaction,
    lock: (table, ids) => {
      batchSizes.push(ids.length);
      return transaction.lock(table, ids);
    },
  });
  const queue = new UploadQueue(
    { transaction: (work) => database.transaction((transaction) => work(watched(transaction))) },
    (rows) => published.push(...rows.map(({ time }) => time - START_S)),
  );
  const upload = (offsetS, receivedAtS = START_S) => {
    const series = [{ property_name: "heartbeat", measurements: [{ timestamp: START_S + offsetS, value: "1" }] }];
    return queue.store({ claim, receivedAtS, uploadTimeS: START_S, series });
  };
  return { study, upload, batchSizes, published };
}

it.each([
  [10, [10]],
  [64, [32, 32]],
])("commits %i uploads that arrive together as %j", async (count, expected) => {
  const { upload, batchSizes } = await watchedQueue();
  await Promise.all(Array.from({ length: count }, (_, index) => upload(index)));
  expect(batchSizes).toEqual(expected);
});

it("lets uploads that arrive in successive turns, as on new connections, share a commit", async () => {
  const { upload, batchSizes } = await watchedQueue();
  const stored = [];
  for (let index = 0; index < 12; index++) {
    stored.push(upload(index));
    await nextTurn();
  }
  await Promise.all(stored);
  expect(batchSizes).toEqual([12]);
});

it("takes a repeated upload without a rollback, and tells only of the new rows", async () => {
  const { upload, batchSizes, published } = await watchedQueue();
  await upload(0);
  await Promise.all([upload(0), upload(1), upload(-1)]);
  expect(batchSizes).toEqual([1, 3]);
  expect(published).toEqual([0, 1, -1]);
});

it("does not take a time for too far ahead because a slow upload shares its batch", async () => {
  const { study, upload } = await watchedQueue();
  await Promise.all([upload(700, START_S + 200), upload(0)]);
  expect(await study.admin.listDevices()).toMatchObject([{ latest_measurement_timestamp: iso(START_S + 700) }]);
});

it("stores a batch again when a row that looked new was not", async () => {
  const { upload, batchSizes, published } = await watchedQueue();
  await Promise.all([upload(0), upload(0), upload(1)]);
  expect(batchSizes).toEqual([3, 3]);
  expect(published).toEqual([0, 1]);
});

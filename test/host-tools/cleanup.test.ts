import { expect, it } from "vitest";
import { Cleanup } from "../../host-tools/cli/cleanup.js";

it.each([
  ["the step's", async () => {}, "step"],
  ["the work's own", () => Promise.reject(new Error("work")), "work"],
])("undoes everything though one step fails, and throws %s error", async (_, work, message) => {
  const undone = [];
  const working = Cleanup.around((cleanup) => {
    cleanup.add(() => undone.push("first"));
    cleanup.add(() => Promise.reject(new Error("step")));
    cleanup.add(() => undone.push("last"));
    return work();
  });
  await expect(working).rejects.toThrow(message);
  expect(undone).toEqual(["last", "first"]);
});

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Undoes what a piece of work has set up, last thing first, however the work ends. */
export class Cleanup {
  readonly #steps: (() => unknown)[] = [];

  static async around<Result>(work: (cleanup: Cleanup) => Promise<Result>): Promise<Result> {
    const cleanup = new Cleanup();
    const working = (async () => work(cleanup))();
    const failures: unknown[] = [];
    await working.catch((error) => failures.push(error));
    for (const step of cleanup.#steps.reverse()) {
      try {
        await step();
      } catch (error) {
        failures.push(error);
      }
    }
    // The first is the cause, and the others tend to follow from it.
    if (failures.length > 0) throw failures[0];
    return working;
  }

  add(step: () => unknown): void {
    this.#steps.push(step);
  }

  closing<Resource extends { close(): unknown }>(resource: Resource): Resource {
    this.add(() => resource.close());
    return resource;
  }

  temporaryFolder(): string {
    const folder = mkdtempSync(join(tmpdir(), "twomes-"));
    this.add(() => rmSync(folder, { recursive: true, force: true }));
    return folder;
  }
}

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { STOP_SIGNALS } from "./command.js";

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

  /** It goes at Ctrl-C too. */
  temporaryFolder(): string {
    const folder = mkdtempSync(join(tmpdir(), "twomes-"));
    const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    const removeAndDie = (signal: NodeJS.Signals): void => {
      // A command that listens for the signal ends in order, by its own steps.
      if (process.listenerCount(signal) > 0) return;
      try {
        remove();
      } finally {
        process.kill(process.pid, signal);
      }
    };
    for (const signal of STOP_SIGNALS) {
      process.prependOnceListener(signal, removeAndDie);
      this.add(() => process.off(signal, removeAndDie));
    }
    this.add(remove);
    return folder;
  }
}

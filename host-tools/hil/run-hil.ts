import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../protocol/errors.js";
import { printable } from "../../protocol/printable.js";
import { Cleanup } from "../cli/cleanup.js";
import { type Output, UsageError } from "../cli/command.js";
import { ProgressView } from "../flash/progress-view.js";
import { acceptanceSuite, STEP_NAMES, type Step } from "./acceptance-suite.js";
import { countOf, junitXml, type StepResult } from "./junit.js";
import { SerialLog } from "./serial-log.js";
import { type BenchOptions, setUpBench } from "./set-up-bench.js";

export async function runHil(options: BenchOptions & { out: string }, output: Output): Promise<void> {
  const log = new SerialLog();
  const files = { junit: join(options.out, "junit.xml"), log: join(options.out, "serial.log") };
  // Only a board whose type has a sensor gets that step.
  const results: StepResult[] = STEP_NAMES.filter((name) => name !== "sensors").map((name) => ({
    name,
    outcome: "skipped",
    seconds: 0,
    message: "not reached",
  }));
  // After every step, so that a run that is killed leaves its own report, and not an earlier run's.
  const writeReports = (): void => {
    writeFileSync(files.junit, junitXml(results));
    writeFileSync(files.log, log.toText());
  };
  mkdirSync(options.out, { recursive: true });
  writeReports();

  const step: Step = async (name, work) => {
    const startMs = performance.now();
    const record = (outcome: StepResult["outcome"], message?: string): void => {
      const seconds = Math.round(performance.now() - startMs) / 1000;
      const next = results.findIndex((result) => result.outcome === "skipped");
      results.splice(next, name === "sensors" ? 0 : 1, { name, outcome, seconds, message });
      output.say(`${outcome}  ${name} (${seconds.toFixed(1)} s)${message ? `\n        ${message}` : ""}`);
      writeReports();
    };
    log.add("suite", name);
    try {
      const result = await work();
      record("passed");
      return result;
    } catch (error) {
      if (!(error instanceof UsageError)) record("failed", printable(log.mask(messageOf(error))));
      throw error;
    }
  };

  await Cleanup.around(async (cleanup) => {
    const bench = await setUpBench(options, log, new ProgressView().listenerFor(options.port), cleanup);
    await acceptanceSuite(bench, step).catch((error) => {
      if (!countOf(results, "failed")) throw error;
      process.exitCode = 1;
    });
  });
  const [passed, failed, skipped] = (["passed", "failed", "skipped"] as const).map((kind) => countOf(results, kind));
  output.say(`\nSteps: ${passed} passed, ${failed} failed, ${skipped} skipped. See ${files.junit} and ${files.log}.`);
  output.result({ passed, failed, skipped, steps: results, ...files });
}

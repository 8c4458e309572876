import { printable } from "../../protocol/printable.js";

export interface StepResult {
  readonly name: string;
  readonly outcome: "passed" | "failed" | "skipped";
  readonly seconds: number;
  /** Why it failed or was skipped. */
  readonly message?: string;
}

export function countOf(results: readonly StepResult[], wanted: StepResult["outcome"]): number {
  return results.filter(({ outcome }) => outcome === wanted).length;
}

function attribute(text: string): string {
  return `"${printable(text).replace(/[&<>"\n]/g, (character) => `&#${character.charCodeAt(0)};`)}"`;
}

export function junitXml(results: readonly StepResult[]): string {
  const cases = results.map(({ name, outcome, seconds, message = "" }) => {
    const element = outcome === "failed" ? "failure" : "skipped";
    const inside = outcome === "passed" ? "" : `<${element} message=${attribute(message)}/>`;
    return `    <testcase classname="twomes.hil" name=${attribute(name)} time="${seconds}">${inside}</testcase>`;
  });
  const seconds = results.reduce((sum, result) => sum + result.seconds, 0).toFixed(3);
  const counts = `failures="${countOf(results, "failed")}" errors="0" skipped="${countOf(results, "skipped")}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    "<testsuites>",
    `  <testsuite name="twomes hil" tests="${results.length}" ${counts} time="${seconds}">`,
    ...cases,
    "  </testsuite>",
    "</testsuites>\n",
  ].join("\n");
}

import { isCounter } from "../../protocol/meter-properties.js";
import { type Output, UsageError, untilStopped } from "../cli/command.js";
import { withPort } from "../flash/ports/open-port.js";
import { noTelegramIn, readCapture } from "./capture.js";
import { readCable } from "./read-cable.js";
import { DOUBTS, type Verdict, verdictsIn } from "./verdicts.js";

interface P1Flags {
  readonly port?: string;
  readonly count: number;
}

export async function runP1Read({ port, count }: P1Flags, output: Output, file?: string): Promise<void> {
  if ((file === undefined) === (port === undefined)) throw new UsageError("Give either a file or --port.");
  const verdicts: Verdict[] = [];
  const show = (verdict: Verdict): number => {
    output.say(describe(verdicts.length + 1, verdict));
    return verdicts.push(verdict);
  };
  try {
    if (file !== undefined) {
      const capture = readCapture(file);
      for (const verdict of verdictsIn(capture)) show(verdict);
      if (!verdicts.length) throw noTelegramIn(file, capture);
    } else if (port !== undefined) {
      await withPort(port, async (opened) => {
        const onBaud = (baud: number): void => output.note(`Listening at ${baud} baud…`);
        for await (const verdict of readCable(opened, { stopped: untilStopped(), onBaud })) {
          if (show(verdict) === count) break;
        }
      });
    }
  } finally {
    output.result(verdicts.map(asJson));
  }
}

function asJson(verdict: Verdict): { error: string } | { values: Record<string, string | number> } {
  if (typeof verdict === "string") return { error: verdict };
  const entries = Object.entries(verdict).map(([name, value]) => [name, isCounter(name) ? Number(value) : value]);
  return { values: Object.fromEntries(entries) };
}

function describe(number: number, verdict: Verdict): string {
  if (typeof verdict === "string") return `Telegram ${number} is not used: ${DOUBTS[verdict]}.`;
  const lines = Object.entries(verdict).map(([name, value]) => {
    const unit = isCounter(name) ? (name.startsWith("g") ? " m³" : " kWh") : "";
    return `\n  ${name.padEnd(23)}  ${value.padStart(13)}${unit}`;
  });
  return `Telegram ${number}${lines.join("") || " has no tariff readings and no gas."}`;
}

import { type Command, InvalidArgumentError, Option } from "commander";

/** Wrong usage, which exits with status 2. Any other error exits with 1. */
export class UsageError extends Error {}

/** With `--json`, standard output holds one JSON value and everything else goes to standard error. */
export class Output {
  readonly isJson: boolean;

  constructor(isJson: boolean) {
    this.isJson = isJson;
  }

  /** Text for people that is part of the outcome. */
  say(text = ""): void {
    (this.isJson ? process.stderr : process.stdout).write(`${text}\n`);
  }

  /** Progress and warnings, which never mix with the outcome. */
  note(text: string): void {
    process.stderr.write(`${text}\n`);
  }

  /** The outcome for programs. Call it once. */
  result(value: unknown): void {
    if (this.isJson) process.stdout.write(`${JSON.stringify(value)}\n`);
  }
}

/**
 * Gives a command `--json` and its action. `load` is a dynamic import, so that `--help` loads no library.
 * An action that ends with a partial failure sets `process.exitCode`.
 */
export function defineAction<Options>(
  command: Command,
  load: () => Promise<(options: Options, output: Output, ...args: string[]) => Promise<void>>,
): void {
  command.option("--json", "print one JSON value on standard output, and all else on standard error");
  command.action(async () => {
    const options = command.opts();
    const action = await load();
    await action(options as Options, new Output(options.json === true), ...command.args);
  });
}

export function apiOption(): Option {
  return new Option("--api <url>", "the server's address").env("TWOMES_API");
}

/** A parser for an option that takes a whole number. */
export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** Port 0 takes any free port. */
export const portNumber = wholeNumber(0, 65_535);

export const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Resolves at Ctrl-C or SIGTERM, for commands that run until they are told to stop. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.once(signal, () => resolve());
  });
}

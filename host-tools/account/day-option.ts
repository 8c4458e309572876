import { InvalidArgumentError } from "commander";
import { isDay } from "../../backend-stub/time.js";

/** Takes only the one spelling in which day and month cannot be mixed up. */
export function day(text: string): string {
  if (isDay(text.trim())) return text.trim();
  throw new InvalidArgumentError("Give a day as year-month-day, such as 2026-03-01.");
}

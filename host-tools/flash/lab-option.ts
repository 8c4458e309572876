import { Option } from "commander";

export const DEFAULT_LAB_FOLDER = "twomes-lab";

export function labOption(): Option {
  return new Option("--lab <dir>", "the folder with the lab's record of its devices")
    .env("TWOMES_LAB")
    .default(DEFAULT_LAB_FOLDER);
}

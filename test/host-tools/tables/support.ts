import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type LabDevice, LabRecord } from "../../../host-tools/lab-record.js";
import { TOKEN_ALPHABET } from "../../../protocol/activation-token.js";
import { scratchFolder } from "../../support/cli.js";

export function fixture(name: string) {
  return fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
}

export function fileWith(contents: string | Uint8Array, name = "table.csv", folder = scratchFolder()) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

export function labDevice(number: number, changes: Partial<LabDevice> = {}): LabDevice {
  const hex = number.toString(16).padStart(6, "0");
  return {
    name: `TWOMES-${hex.toUpperCase()}`,
    activationToken: `${TOKEN_ALPHABET.slice(0, 12)}${hex.toUpperCase()}`,
    deviceType: "Generic-Test",
    transport: "ble",
    security: 1,
    apiUrl: undefined,
    mac: `24:0a:c4:${hex.replace(/(..)(..)/, "$1:$2:")}`,
    spelling2021: false,
    formerTokens: [],
    createdAt: "2021-08-12T10:00:00Z",
    flashedAt: "2021-08-12T10:01:00Z",
    registeredWith: "http://127.0.0.1:1",
    ...changes,
  };
}

/** A lab record in the default place of a new folder. */
export function labWith(devices: LabDevice[]) {
  const cwd = scratchFolder();
  const lab = new LabRecord(join(cwd, "twomes-lab"));
  for (const device of devices) lab.save(device);
  return { cwd, lab };
}

/** Stands in for the terminal of a command that runs in the test's own process. */
export function recordedOutput() {
  const printed = { text: "", result: undefined };
  const print = (text = "") => {
    printed.text += `${text}\n`;
  };
  const result = (value) => {
    printed.result = value;
  };
  return { printed, output: { isJson: true, say: print, note: print, result } };
}

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));

// A name is added here on purpose, and never removed: programs written against a release keep working.
it.each([
  [
    "./client",
    "AdminClient ApiClient ApiError ProvisioningClient SoftApTransport TwomesError findBleDevice install parseInvitation parseSticker",
  ],
  ["./server", "startServer"],
  [
    "./simulator",
    "Home ReplayedMeter VirtualBoard VirtualClock VirtualMeter VirtualPhone VirtualScd4x WinterHousehold heldFetch preparedFlash serveBoardSerial",
  ],
  ["./sensor", ""],
])("%s exports what has been promised, and no more", async (entry, names) => {
  const source = exports[entry].default.replace("./dist/", "../../");
  expect(
    Object.keys(await import(source))
      .sort()
      .join(" "),
  ).toBe(names);
});

import { spawn } from "node:child_process";
import { expect, it } from "vitest";
import { describeWithReference } from "../../../support/requires.js";
import { asCredentials, House, ROUTER } from "./support/house.js";

const REQUEST = /Client->Device msg : (.*)\n/g;
const SECRETS = {
  1: "--sec_ver 1 --pop 810667973",
  2: "--sec_ver 2 --sec2_username wifiprov --sec2_pwd 810667973",
};

/** Resolves with all that it printed. `onOutput` gets what is printed so far, and a way to type. */
function runEspProv(command: string, onOutput: (printed: string, type: (line: string) => void) => void) {
  const child = spawn(command, { shell: true, env: { ...process.env, PYTHONUNBUFFERED: "1" }, timeout: 60_000 });
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      printed += text;
      onOutput(printed, (line) => child.stdin.write(`${line}\n`));
    });
  }
  return new Promise<string>((resolve) => child.on("close", () => resolve(printed)));
}

describeWithReference("Espressif's esp_prov.py", "ESP_PROV", (espProv) => {
  it.concurrent.each([
    ["softap", 1],
    ["softap", 2],
    ["console", 1],
    ["console", 2],
  ] as const)("scans and provisions over %s with security %i", async (transport, security) => {
    const routers = [ROUTER, { ssid: "Newer", passphrase: "12345678", authMode: 11, rssiDbm: -80 }];
    const house = await new House({ security, routers, transport: transport === "softap" ? "softap" : "ble" }).start();
    const listener = await house.board.softAp.listen(0);
    const time = house.clock.followRealTime(2);
    let requestsAnswered = 0;
    let hasChosen = false;
    try {
      // Its default address is a real device's, so it always gets ours.
      const route = `--transport ${transport} --service_name ${listener.address}`;
      const command = `${espProv} ${route} ${SECRETS[security]} --passphrase "${ROUTER.passphrase}"`;
      const printed = await runEspProv(command, (soFar, type) => {
        for (const [, request] of [...soFar.matchAll(REQUEST)].slice(requestsAnswered)) {
          requestsAnswered++;
          const linesBefore = house.lines.length;
          house.type(request);
          type(house.lines.slice(linesBefore).at(-1));
        }
        if (!hasChosen && soFar.includes("Select AP by number")) {
          hasChosen = true;
          type("1");
        }
      });
      expect(printed).toMatch(/Newer .* WPA3_PSK/);
      expect(printed).toContain("Provisioning was successful");
      expect(house.storedWifi).toEqual(asCredentials(ROUTER));
    } finally {
      await Promise.all([listener.close(), time.stop()]);
    }
  });
});

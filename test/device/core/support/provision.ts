import { toHex, toUtf8 } from "../../../../protocol/bytes.js";
import { MINUTE, type Rig } from "./rig.js";

function field(number: number, hex: string) {
  return toHex(Uint8Array.of((number << 3) | 2, hex.length / 2)) + hex;
}

/** Sends the three messages of security 0 without waiting, so that it ends at the very moment the board is online. */
export async function installOverConsole(rig: Rig, { ssid, passphrase }: { ssid: string; passphrase: string }) {
  const onlineCount = () => rig.events("state").filter(({ state }) => state === "online").length;
  const before = onlineCount();
  rig.type("prov-session 0 5203a20100");
  rig.type(`prov-config 0 0802${field(12, field(1, toHex(toUtf8(ssid))) + field(2, toHex(toUtf8(passphrase))))}`);
  rig.type("prov-config 0 08047200");
  await rig.clock.advanceUntil(() => onlineCount() > before, MINUTE);
}

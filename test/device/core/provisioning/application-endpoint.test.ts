import { expect, it } from "vitest";
import { House } from "./support/house.js";

const endpoints = [{ name: "reverse", answer: (request) => request.slice().reverse() }];

it.each(["ble", "softap"] as const)("reaches a firmware's own endpoint over %s", async (transport) => {
  const house = await new House({ transport, endpoints }).start();
  const device = await house.connect();
  expect([...(await house.clock.drive(device.call("reverse", Uint8Array.of(1, 2, 3))))]).toEqual([3, 2, 1]);
  await expect(house.clock.drive(device.call("absent", Uint8Array.of(1)))).rejects.toThrow();
});

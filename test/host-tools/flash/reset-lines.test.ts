import { expect, it } from "vitest";
import { ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { connect } from "../../../host-tools/flash/chip/connect.js";

it("lets go of EN and pulls the boot pin in one step, so that the firmware cannot start in between", async () => {
  const steps = [];
  const port = {
    name: "port",
    listen() {},
    write() {},
    async setBaud() {},
    setLines: async (lines) => steps.push(lines) > 0,
  };
  await expect(connect(port, ROM_BAUD, { connectAttempts: 1 })).rejects.toMatchObject({ code: "silent-chip" });
  expect(steps).toEqual([
    { dtr: false, rts: true },
    { dtr: true, rts: false },
    { dtr: false, rts: false },
  ]);
});

import { describe, expect, it } from "vitest";
import { ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { connect } from "../../../host-tools/flash/chip/connect.js";
import { unpluggedError } from "../../../host-tools/flash/ports/port.js";
import { ReturningPort } from "../../../host-tools/flash/ports/returning-port.js";
import { SerialChip } from "../../../simulator/chip/serial-chip.js";
import { newBoard } from "./bench.js";

/** A port that leaves the bus each time that the chip comes out of reset, and cannot be opened for a number of tries. */
function portThatLeaves(triesAway, returnTimeoutMs) {
  const chip = new SerialChip(newBoard(), { chip: "esp32c3" });
  let triesLeft = 0;
  let isInReset = false;
  const open = () => {
    let listener = {};
    let isGone = false;
    const lose = () => listener.onLost(unpluggedError("port"));
    chip.listen((bytes) => isGone || listener.onData(bytes));
    return {
      name: "port",
      listen: (newListener) => (listener = newListener),
      write: (bytes) => (isGone ? lose() : chip.receive(bytes)),
      setBaud: async () => {},
      close: async () => {},
      setLines: async (lines) => {
        chip.setLines(lines);
        if (isInReset && !lines.rts) {
          [isGone, triesLeft] = [true, triesAway];
          lose();
        }
        isInReset = lines.rts;
        return true;
      },
    };
  };
  const reopen = async () => (triesLeft-- > 0 ? Promise.reject(new Error("no such port")) : open());
  return new ReturningPort(open(), reopen, returnTimeoutMs);
}

describe("a port that goes when the chip is reset into its loader", () => {
  it("is opened again", async () => {
    expect((await connect(portThatLeaves(3), ROM_BAUD, { connectAttempts: 1 })).facts.name).toBe("esp32c3");
  });

  it("counts as unplugged if it stays away", async () => {
    const port = portThatLeaves(Number.POSITIVE_INFINITY, 100);
    await expect(connect(port, ROM_BAUD, {})).rejects.toMatchObject({ code: "unplugged" });
  });
});

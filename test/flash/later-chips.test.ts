import { describe, expect, it } from "vitest";
import { readBoard } from "../../host-tools/flash/read-board.js";
import { bootFromFlash } from "../../simulator/chip/boot.js";
import { appImage, firmwareFolder, imagesOf, NAME, plugIn } from "./bench.js";

function firmwareFor(chip) {
  const bootloader = { name: "bootloader.bin", offset: 0, bytes: appImage({ chip, seed: 2 }) };
  return firmwareFolder([bootloader, ...imagesOf(appImage({ chip }))], { chip });
}

/** A chip's own USB port: DTR alone asks for the loader, RTS alone resets, and neither takes the request back. */
function ownUsbPort(chip) {
  let wantsLoader = false;
  return {
    setLines: ({ dtr, rts }) => {
      if (rts && !dtr) chip.reset({ isBootHeld: wantsLoader });
      if (!rts) wantsLoader = dtr;
    },
  };
}

describe.each([
  ["esp32s3", 48],
  ["esp32c3", 8],
])("an %s", (chip, ledPin) => {
  it("is flashed through its own USB port, with its bootloader at 0", async () => {
    const { flash, board, server } = await plugIn({ chip, tamper: ownUsbPort });
    await flash({ firmware: firmwareFor(chip), settings: { ledPin }, bootTimeoutMs: 0 });
    const booted = bootFromFlash(board.flash, chip);
    expect([booted.nvs.getString("name"), booted.nvs.getUint32("led_pin"), board.flash.bytes[0]]).toEqual([
      NAME,
      ledPin,
      0xe9,
    ]);
    expect((await readBoard(server.url)).chip).toMatchObject({
      name: chip,
      mac: "24:0a:c4:12:34:56",
      isVirtual: false,
    });
  });

  it("is refused another chip's firmware, and a pin of its USB port", async () => {
    const { flash, board } = await plugIn({ chip });
    await expect(flash({ firmware: firmwareFolder() })).rejects.toThrow(`twomes build --target ${chip}`);
    await expect(flash({ firmware: firmwareFor(chip), settings: { buttonPin: 19 } })).rejects.toThrow(
      "cannot be on GPIO 19",
    );
    expect(board.flash.operationCount).toBe(0);
  });
});

import { describe, expect, it, onTestFinished } from "vitest";
import { S3_USB_OTG } from "../../../flash-formats/serial-loader.js";
import { standInFirmware } from "../../../host-tools/flash/firmware/firmware.js";
import { flashBoard, loadFirmware } from "../../../host-tools/flash/flash-board.js";
import { readBoard } from "../../../host-tools/flash/read-board.js";
import { LabRecord } from "../../../host-tools/lab-record.js";
import { bootFromFlash } from "../../../simulator/chip/boot.js";
import { serveBoardSerial } from "../../../simulator/chip/rfc2217-server.js";
import { scratchFolder } from "../../support/cli.js";
import { appImage, firmwareFolder, imagesOf, NAME, newBoard, plugIn } from "./bench.js";

function firmwareFor(chip) {
  const bootloader = { name: "bootloader.bin", offset: 0, bytes: appImage({ chip, seed: 2 }) };
  return firmwareFolder([bootloader, ...imagesOf(appImage({ chip, dataBytes: 5000 }))], { chip });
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

  it("gets the stand-in only if it announces itself as virtual", async () => {
    const board = newBoard({ chip });
    const serial = await serveBoardSerial(board);
    onTestFinished(() => serial.close());
    await flashBoard({ port: serial.url, lab: new LabRecord(scratchFolder()) });
    expect(bootFromFlash(board.flash, chip).firmware.version).toBe("0.0.0-stand-in");

    const real = await plugIn({ chip });
    await expect(real.flash({ firmware: standInFirmware(chip) })).rejects.toThrow(/stand-in.*board is real/);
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

it("gives an S3 on USB-OTG no larger blocks than it takes", async () => {
  const { flash, board } = await plugIn({ chip: "esp32s3", registers: [[S3_USB_OTG.portRegister, S3_USB_OTG.port]] });
  await flash({ firmware: firmwareFor("esp32s3"), bootTimeoutMs: 0 });
  expect(bootFromFlash(board.flash, "esp32s3").firmware.version).toBe("1.2.3");
});

it("gives firmware for revision 1 of the C3 to that revision, and not to the one before", async () => {
  const firmware = { ...(await loadFirmware(firmwareFor("esp32c3"))), leastChipRevision: 1 };
  const earlier = await plugIn({ chip: "esp32c3" });
  await expect(earlier.flash({ firmware })).rejects.toThrow("needs chip revision 1 and this is revision 0");
  const later = await plugIn({ chip: "esp32c3", registers: [[0x60008858, 1 << 24]] });
  expect((await later.flash({ firmware, bootTimeoutMs: 0 })).origin).toBe("new");
});

import { createHash } from "node:crypto";
import { isSignedBy } from "../../backend-stub/updates/signature.js";
import type { Slots } from "../../device/core/update/slots.js";
import type { Partition } from "../../flash-formats/partition-table.js";
import type { Bootloader } from "./bootloader.js";
import { OtaState } from "./otadata.js";

/** ESP-IDF's `esp_ota` calls, as device/esp32/native/update-slots.c makes them. Undefined unless there are two slots. */
export function virtualSlots(bootloader: Bootloader, booted: Partition): Slots | undefined {
  const { flash, otadata, slots } = bootloader;
  const running = slots.indexOf(booted);
  const sparePartition = slots[1 - running];
  if (!otadata || slots.length !== 2 || !sparePartition) return undefined;
  const spare = flash.region(sparePartition.offset, sparePartition.size);
  return {
    chip: bootloader.chip,
    isVirtual: true,
    bootloaderVersion: bootloader.version,
    running,
    spare,
    isConfirmed: () =>
      otadata.entries.find(({ isWhole, slot }) => isWhole && slot === running)?.state === OtaState.valid,
    hashSpare: (firstByte, length) =>
      createHash("sha256")
        .update(Uint8Array.of(firstByte))
        .update(spare.read(1, length - 1))
        .digest(),
    isSigned: isSignedBy,
    selectSpare() {
      if (!bootloader.appIn(sparePartition)) throw new Error("ESP_ERR_OTA_VALIDATE_FAILED");
      otadata.select(1 - running, OtaState.new);
    },
    confirm() {
      if (otadata.active?.slot !== running) otadata.select(running, OtaState.new);
      const { active } = otadata;
      if (active && active.state !== OtaState.valid) otadata.setState(active, OtaState.valid);
    },
    reject() {
      const { active, entries } = otadata;
      const hasWayBack = entries.every(({ isUsable }) => isUsable) && bootloader.appIn(sparePartition);
      if (active?.slot !== running || !hasWayBack) throw new Error("ESP_ERR_OTA_ROLLBACK_FAILED");
      otadata.setState(active, OtaState.invalid);
    },
  };
}

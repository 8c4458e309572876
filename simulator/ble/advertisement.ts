import type { BleService } from "../../device/core/board.js";
import { concatBytes, fromUtf8, toUtf8 } from "../../protocol/bytes.js";
import { uuidBytes, uuidText } from "./att.js";

const MAX_PACKET_BYTES = 31;
const FieldType = { flags: 0x01, serviceUuids128: 0x07, completeName: 0x09 } as const;
const DISCOVERABLE_LOW_ENERGY_ONLY = 0x06;

/** The two packets that a scanning phone receives. */
export interface Advertisement {
  readonly data: Uint8Array;
  readonly scanResponse: Uint8Array;
}

/** Throws if it does not fit, as the chip's stack does. */
export function advertise({ uuid, deviceName }: BleService): Advertisement {
  const flags = field(FieldType.flags, Uint8Array.of(DISCOVERABLE_LOW_ENERGY_ONLY));
  const scanResponse = field(FieldType.completeName, toUtf8(deviceName));
  if (scanResponse.length > MAX_PACKET_BYTES) throw new RangeError(`${deviceName} does not fit in a scan response`);
  return { data: concatBytes(flags, field(FieldType.serviceUuids128, uuidBytes(uuid))), scanResponse };
}

export function readAdvertisement({ data, scanResponse }: Advertisement): { name?: string; serviceUuid?: string } {
  const name = findField(scanResponse, FieldType.completeName);
  const uuid = findField(data, FieldType.serviceUuids128);
  return { name: name && fromUtf8(name), serviceUuid: uuid && uuidText(uuid) };
}

function field(type: number, value: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(value.length + 1, type), value);
}

function findField(packet: Uint8Array, type: number): Uint8Array | undefined {
  const [length, firstType] = packet;
  if (!length) return undefined;
  return firstType === type ? packet.subarray(2, length + 1) : findField(packet.subarray(length + 1), type);
}

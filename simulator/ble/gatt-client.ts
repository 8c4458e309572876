import { concatBytes } from "../../protocol/bytes.js";
import {
  AttError,
  AttErrorCode,
  AttributeType,
  DEFAULT_MTU,
  LAST_HANDLE,
  Opcode,
  uint16At,
  uint16s,
  uuidText,
} from "./att.js";
import type { BleLink } from "./ble-controller.js";

export interface GattAttribute {
  readonly uuid: string;
  readonly handle: number;
}

export interface GattCharacteristic extends GattAttribute {
  readonly properties: number;
  readonly descriptors: GattAttribute[];
}

export interface GattService {
  readonly uuid: string;
  readonly characteristics: GattCharacteristic[];
}

/** A phone's Bluetooth stack: discovery, and reads and writes of any length, as ATT PDUs. */
export class GattClient {
  readonly link: BleLink;
  #mtu = DEFAULT_MTU;

  constructor(link: BleLink) {
    this.link = link;
  }

  async exchangeMtu(wanted: number): Promise<void> {
    this.#mtu = Math.min(wanted, uint16At(await this.#request(Opcode.exchangeMtu, uint16s(wanted)), 0));
  }

  async discover(): Promise<GattService[]> {
    const services: GattService[] = [];
    for (const entry of await this.#list(Opcode.readByGroupType, 1, LAST_HANDLE, AttributeType.primaryService)) {
      const characteristics = await this.#discoverCharacteristics(uint16At(entry, 0), uint16At(entry, 2));
      services.push({ uuid: uuidText(entry.subarray(4)), characteristics });
    }
    return services;
  }

  async read(handle: number): Promise<Uint8Array> {
    let part = await this.#request(Opcode.read, uint16s(handle));
    let value = part;
    while (part.length === this.#mtu - 1) {
      part = await this.#request(Opcode.readBlob, uint16s(handle, value.length));
      value = concatBytes(value, part);
    }
    return value;
  }

  async write(handle: number, value: Uint8Array): Promise<void> {
    if (value.length <= this.#mtu - 3) {
      await this.#request(Opcode.write, uint16s(handle), value);
      return;
    }
    const partBytes = this.#mtu - 5;
    for (let offset = 0; offset < value.length; offset += partBytes) {
      await this.#request(Opcode.prepareWrite, uint16s(handle, offset), value.subarray(offset, offset + partBytes));
    }
    await this.#request(Opcode.executeWrite, Uint8Array.of(1));
  }

  async #discoverCharacteristics(first: number, last: number): Promise<GattCharacteristic[]> {
    const declarations = await this.#list(Opcode.readByType, first, last, AttributeType.characteristic);
    const characteristics: GattCharacteristic[] = [];
    for (const [index, declaration] of declarations.entries()) {
      const handle = uint16At(declaration, 3);
      const next = declarations[index + 1];
      const descriptors = await this.#list(Opcode.findInformation, handle + 1, next ? uint16At(next, 0) - 1 : last);
      characteristics.push({
        uuid: uuidText(declaration.subarray(5)),
        handle,
        properties: declaration[2] ?? 0,
        descriptors: descriptors.map((entry) => ({ handle: uint16At(entry, 0), uuid: uuidText(entry.subarray(2)) })),
      });
    }
    return characteristics;
  }

  /** Walks a range of handles. The simulated stack gives one entry an answer, which starts with its handle. */
  async #list(opcode: number, first: number, last: number, ...type: number[]): Promise<Uint8Array[]> {
    const entries: Uint8Array[] = [];
    try {
      for (let handle = first; handle <= last; ) {
        const entry = (await this.#request(opcode, uint16s(handle, last, ...type))).subarray(1);
        entries.push(entry);
        handle = uint16At(entry, 0) + 1;
      }
    } catch (error) {
      if (!(error instanceof AttError && error.code === AttErrorCode.notFound)) throw error;
    }
    return entries;
  }

  async #request(opcode: number, ...parameters: Uint8Array[]): Promise<Uint8Array> {
    const answer = await this.link.request(concatBytes(Uint8Array.of(opcode), ...parameters));
    if (answer[0] === Opcode.error) throw new AttError(answer[4] ?? 0);
    return answer.slice(1);
  }
}

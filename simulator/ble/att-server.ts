import type { BleConnectionListener, BleService } from "../../device/core/board.js";
import { concatBytes, equalBytes, toUtf8 } from "../../protocol/bytes.js";
import { MAX_BLE_VALUE_BYTES } from "../../protocol/provisioning/endpoints.js";
import {
  AttError,
  AttErrorCode,
  AttributeType,
  DEFAULT_MTU,
  Opcode,
  Property,
  uint16At,
  uint16s,
  uuidBytes,
} from "./att.js";

const OFFERED_MTU = 517;
const NOTHING = new Uint8Array(0);

interface Attribute {
  readonly type: Uint8Array;
  read(): Uint8Array;
  write?(value: Uint8Array): void;
}

/** The BLE stack's end of one connection: takes a request PDU, and gives the answer PDU. */
export class AttServer {
  /** An attribute's handle is its index plus one. */
  readonly #attributes: Attribute[] = [];
  #mtu = DEFAULT_MTU;
  #prepared: { handle: number; value: Uint8Array } | undefined;

  constructor(service: BleService, firmware: BleConnectionListener) {
    this.#addConstant(AttributeType.primaryService, uuidBytes(service.uuid));
    service.characteristics.forEach(({ uuid, description }, index) => {
      const type = uuidBytes(uuid);
      const properties = Uint8Array.of(Property.read | Property.write);
      const valueHandle = this.#attributes.length + 2;
      this.#addConstant(AttributeType.characteristic, concatBytes(properties, uint16s(valueHandle), type));
      this.#attributes.push({
        type,
        read: () => firmware.onRead(index),
        write: (value) => firmware.onWrite(index, value),
      });
      this.#addConstant(AttributeType.userDescription, toUtf8(description));
    });
  }

  respond(request: Uint8Array): Uint8Array {
    const [opcode = 0, handleLow = 0, handleHigh = 0] = request;
    try {
      if (request.length > this.#mtu) throw new AttError(AttErrorCode.invalidPdu);
      return concatBytes(Uint8Array.of(opcode + 1), this.#serve(opcode, request)).slice(0, this.#mtu);
    } catch (error) {
      const code = error instanceof AttError ? error.code : AttErrorCode.unlikely;
      return Uint8Array.of(Opcode.error, opcode, handleLow, handleHigh, code);
    }
  }

  #serve(opcode: number, pdu: Uint8Array): Uint8Array {
    switch (opcode) {
      case Opcode.exchangeMtu:
        this.#mtu = Math.max(DEFAULT_MTU, Math.min(uint16At(pdu, 1), OFFERED_MTU));
        return uint16s(OFFERED_MTU);
      case Opcode.findInformation: {
        const { handle, attribute } = this.#firstInRange(pdu);
        return concatBytes(Uint8Array.of(attribute.type.length === 2 ? 1 : 2), uint16s(handle), attribute.type);
      }
      case Opcode.readByType:
      case Opcode.readByGroupType: {
        const { handle, attribute } = this.#firstInRange(pdu, pdu.subarray(5));
        const handles = opcode === Opcode.readByType ? uint16s(handle) : uint16s(handle, this.#attributes.length);
        const entry = concatBytes(handles, attribute.read());
        return concatBytes(Uint8Array.of(entry.length), entry);
      }
      case Opcode.read:
      case Opcode.readBlob:
        return this.#read(uint16At(pdu, 1), opcode === Opcode.read ? 0 : uint16At(pdu, 3));
      case Opcode.write:
        return this.#write(uint16At(pdu, 1), pdu.slice(3));
      case Opcode.prepareWrite:
        this.#prepare(uint16At(pdu, 1), uint16At(pdu, 3), pdu.subarray(5));
        return pdu.subarray(1);
      case Opcode.executeWrite: {
        const prepared = this.#prepared;
        this.#prepared = undefined;
        return prepared && pdu[1] ? this.#write(prepared.handle, prepared.value) : NOTHING;
      }
      default:
        throw new AttError(AttErrorCode.notSupported);
    }
  }

  #read(handle: number, offset: number): Uint8Array {
    const value = this.#attribute(handle).read();
    if (offset > value.length) throw new AttError(AttErrorCode.invalidOffset);
    return value.subarray(offset);
  }

  #write(handle: number, value: Uint8Array): Uint8Array {
    const attribute = this.#attribute(handle);
    if (!attribute.write) throw new AttError(AttErrorCode.writeNotPermitted);
    if (value.length > MAX_BLE_VALUE_BYTES) throw new AttError(AttErrorCode.invalidLength);
    attribute.write(value);
    return NOTHING;
  }

  #prepare(handle: number, offset: number, part: Uint8Array): void {
    const soFar = this.#prepared?.handle === handle ? this.#prepared.value : NOTHING;
    this.#prepared = undefined;
    if (offset !== soFar.length) throw new AttError(AttErrorCode.invalidOffset);
    if (offset + part.length > MAX_BLE_VALUE_BYTES) throw new AttError(AttErrorCode.invalidLength);
    this.#prepared = { handle, value: concatBytes(soFar, part) };
  }

  #attribute(handle: number): Attribute {
    const attribute = this.#attributes[handle - 1];
    if (!attribute) throw new AttError(AttErrorCode.invalidHandle);
    return attribute;
  }

  /** One at a time, which the specification allows, and which is all that fits at the default MTU. */
  #firstInRange(pdu: Uint8Array, type?: Uint8Array): { handle: number; attribute: Attribute } {
    const last = Math.min(uint16At(pdu, 3), this.#attributes.length);
    for (let handle = uint16At(pdu, 1); handle <= last; handle++) {
      const attribute = this.#attribute(handle);
      if (!type || equalBytes(attribute.type, type)) return { handle, attribute };
    }
    throw new AttError(AttErrorCode.notFound);
  }

  #addConstant(type: number, value: Uint8Array): void {
    this.#attributes.push({ type: uint16s(type), read: () => value });
  }
}

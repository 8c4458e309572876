import { toUtf8 } from "../../../protocol/bytes.js";
import {
  ANSWER_TOO_LONG,
  BLE_SERVICE_UUID,
  characteristicUuid,
  MAX_BLE_VALUE_BYTES,
} from "../../../protocol/provisioning/endpoints.js";
import type { BleConnectionListener, BlePeripheral, Closeable } from "../board.js";
import { type Endpoints, Session } from "./session.js";

/** One fewer than the chip's stack holds, so that there is always room for a newcomer. */
const MAX_PHONES = 2;

/** An exchange is a write to the endpoint's characteristic, and then a read of it. */
export function openBle(ble: BlePeripheral, deviceName: string, endpoints: Endpoints): Closeable {
  const characteristics = endpoints.names.map((description, index) => ({
    uuid: characteristicUuid(BLE_SERVICE_UUID, index),
    description,
  }));
  const phones: Phone[] = [];
  return ble.open({ uuid: BLE_SERVICE_UUID, characteristics, deviceName }, (connection) => {
    // The newcomer is never the one to go, or idle links could keep the resident out.
    if (phones.length === MAX_PHONES) (phones.find((phone) => !phone.session.cipher) ?? phones[0])?.drop();
    return new Phone(connection, endpoints, phones);
  });
}

class Phone implements BleConnectionListener {
  readonly session = new Session();
  readonly #connection: Closeable;
  readonly #endpoints: Endpoints;
  readonly #phones: Phone[];
  /** By characteristic. Each stays until the next write, for a long read comes back for it. */
  readonly #answers: (Uint8Array | undefined)[] = [];
  #lastWritten: number | undefined;

  constructor(connection: Closeable, endpoints: Endpoints, phones: Phone[]) {
    this.#connection = connection;
    this.#endpoints = endpoints;
    this.#phones = phones;
    phones.push(this);
  }

  onWrite(characteristic: number, request: Uint8Array): void {
    const endpoint = this.#endpoints.names[characteristic];
    if (!endpoint) throw new Error("no such characteristic");
    this.#answers[characteristic] = undefined;
    this.#lastWritten = characteristic;
    if (!request.length || request.length > MAX_BLE_VALUE_BYTES) throw new Error("bad request size");
    const answer = this.#endpoints.answer(this.session, endpoint, request);
    const fits = answer.length <= MAX_BLE_VALUE_BYTES;
    // An ATT error carries no reason, so our client reads it afterwards.
    this.#answers[characteristic] = fits ? answer : toUtf8(ANSWER_TOO_LONG);
    if (!fits) throw new Error(ANSWER_TOO_LONG);
  }

  onRead(characteristic: number): Uint8Array {
    const answer = this.#answers[characteristic];
    // An empty value would read as Success and Connected.
    if (!answer) throw new Error("nothing to read");
    if (characteristic === this.#lastWritten) this.#endpoints.onDelivered(this.session);
    return answer;
  }

  onDisconnect(): void {
    const index = this.#phones.indexOf(this);
    if (index >= 0) this.#phones.splice(index, 1);
  }

  drop(): void {
    this.onDisconnect();
    this.#connection.close();
  }
}

// The names and numbers of Espressif's Unified Provisioning. See docs/reference/provisioning.md.

export const Endpoint = Object.freeze({
  control: "prov-ctrl",
  scan: "prov-scan",
  session: "prov-session",
  config: "prov-config",
  version: "proto-ver",
});

/** In the order of their BLE characteristics. An application's endpoints follow. */
export const STANDARD_ENDPOINTS: readonly string[] = Object.freeze([
  Endpoint.control,
  Endpoint.scan,
  Endpoint.session,
  Endpoint.config,
  Endpoint.version,
]);

/** The 2021 firmware's, and the one that esp_prov falls back on. */
export const BLE_SERVICE_UUID = "021a9004-0382-4aea-bff4-6b3f1c5adfb4";
export const MAX_BLE_VALUE_BYTES = 512;
/** What a characteristic holds after a write that failed because its answer did not fit. */
export const ANSWER_TOO_LONG = "answer too long";
const FIRST_CHARACTERISTIC_ID = 0xff4f;

export function characteristicUuid(serviceUuid: string, endpointIndex: number): string {
  return serviceUuid.slice(0, 4) + (FIRST_CHARACTERISTIC_ID + endpointIndex).toString(16) + serviceUuid.slice(8);
}

export const Status = Object.freeze({ success: 0, invalidArgument: 4, internalError: 5 });
export const StationState = Object.freeze({ connected: 0, connecting: 1, disconnected: 2, failed: 3 });
export const FailReason = Object.freeze({ auth: 0, notFound: 1 });
export const AuthMode = Object.freeze({ open: 0, enterprise: 5, wpa3: 6, wpa2OrWpa3: 7 });

// Every message has its type in field 1, and one body in the field numbered first body + type.
// These are the requests' types. Each answer's type is one more.
export const TYPE_FIELD = 1;
export const FIRST_BODY_FIELD = 10;
export const FIRST_HANDSHAKE_BODY_FIELD = 20;
export const HandshakeRequest = Object.freeze({ hello: 0, proof: 2 });
export const ConfigRequest = Object.freeze({ status: 0, set: 2, apply: 4 });
export const ScanRequest = Object.freeze({ start: 0, status: 2, results: 4 });
export const ControlRequest = Object.freeze({ reset: 1, reprovision: 3 });

/** A handshake message is wrapped: the scheme here, and the message in field first body + scheme. */
export const SCHEME_FIELD = 2;
/** Scan and control answers have their status beside the body. The others have it in the body's field 1. */
export const OUTER_STATUS_FIELD = 2;

/** On the serial console, a refused request gets an `error` event whose message starts with this. */
export const CONSOLE_REFUSAL_PREFIX = "provisioning: ";

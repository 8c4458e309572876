import { concatBytes } from "../../../protocol/bytes.js";
import { FIRST_BODY_FIELD, OUTER_STATUS_FIELD, TYPE_FIELD } from "../../../protocol/provisioning/endpoints.js";
import { messageField, numberField } from "./protobuf.js";

/** The answer to a config, scan or control request of this type. Config answers have no outer status: give 0. */
export function answerTo(requestType: number, outerStatus: number, ...body: Uint8Array[]): Uint8Array {
  const type = requestType + 1;
  return concatBytes(
    numberField(TYPE_FIELD, type),
    numberField(OUTER_STATUS_FIELD, outerStatus),
    messageField(FIRST_BODY_FIELD + type, ...body),
  );
}

export function unknownRequest(): Error {
  return new Error("unknown request type");
}

// `twomes/client`. What is exported here keeps working in every later release.
export type * from "../protocol/api/admin.js";
export type * from "../protocol/api/resident.js";
export type * from "../protocol/api/v1.js";
export { TwomesError } from "../protocol/errors.js";
export { parseSticker, type Sticker } from "../protocol/sticker.js";
export { AdminClient } from "./api/admin-client.js";
export { ApiClient } from "./api/api-client.js";
export { ApiError, type ApiErrorCode } from "./api/api-error.js";
export { type Installed, type InstallOptions, type InstallProgress, install } from "./install.js";
export { parseInvitation } from "./install-invitation.js";
export { findBleDevice } from "./provisioning/ble-transport.js";
export { ProvisioningClient } from "./provisioning/provisioning-client.js";
export { SoftApTransport } from "./provisioning/softap-transport.js";
export type { ProvisioningTransport } from "./provisioning/transport.js";

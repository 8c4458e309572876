// `twomes/client`. What is exported here keeps working in every later release.
export type {
  AccountState,
  AccountSummary,
  ClockWarning,
  ConfirmedHome,
  DeviceHealth,
  DeviceSeries,
  DeviceTypeDefinition,
  EnsureAccountRequest,
  EnsuredAccount,
  ErasedAccount,
  FleetHealth,
  HomeHealth,
  PropertyDefinition,
  SeriesPoint,
  SeriesQuery,
} from "../protocol/api/admin.js";
export type { DeviceReport, UndatedUpload } from "../protocol/api/device-report.js";
export type { ExportFormat, ExportLink, ExportQuery, ExportTable, LeftOut } from "../protocol/api/export.js";
export type * from "../protocol/api/helpdesk.js";
export type { DisplayNames, Language, Manual, ManualSource, OwnManuals } from "../protocol/api/manuals.js";
export type { DeviceStage, Home, HomeDevice, ServerInfo, Unlinked } from "../protocol/api/resident.js";
export type { Publication, RollOut, RollOutDevice, UpdateStatus } from "../protocol/api/roll-outs.js";
export type * from "../protocol/api/staff.js";
export type {
  AccountRequest,
  ActivationRequest,
  Device,
  DeviceRequest,
  DeviceStatus,
  DeviceType,
  DroppedSamples,
  FieldError,
  FixedIntervalUpload,
  Invitation,
  IsoTime,
  LinkRequest,
  Location,
  NewAccount,
  OwnDevice,
  Property,
  Refusal,
  Session,
  TimeInput,
  UploadReceipt,
  VariableIntervalUpload,
} from "../protocol/api/v1.js";
export { TwomesError } from "../protocol/errors.js";
export type { SecurityScheme, Transport } from "../protocol/identity.js";
export { parseSticker, type Sticker } from "../protocol/sticker.js";
export { AdminClient } from "./api/admin-client.js";
export { ApiClient, type ApiClientOptions } from "./api/api-client.js";
export { type ApiAnswer, ApiError, type ApiErrorCode } from "./api/api-error.js";
export type { ConnectionOptions } from "./api/connection.js";
export { type Installed, type InstallOptions, type InstallProgress, install } from "./install.js";
export { type InvitationLink, parseInvitation } from "./install-invitation.js";
export { findBleDevice } from "./provisioning/ble-transport.js";
export {
  type ConnectOptions,
  type JoinOutcome,
  ProvisioningClient,
  type WifiChoice,
} from "./provisioning/provisioning-client.js";
export type { Secrets } from "./provisioning/secure-channel.js";
export { SoftApTransport } from "./provisioning/softap-transport.js";
export type { Timing } from "./provisioning/timing.js";
export type { ProvisioningTransport } from "./provisioning/transport.js";
export type {
  Bluetooth,
  BluetoothCharacteristic,
  BluetoothDevice,
  BluetoothServer,
  BluetoothService,
  DeviceRequest as BluetoothRequest,
} from "./provisioning/web-bluetooth.js";
export type { ScannedNetwork } from "./provisioning/wifi-requests.js";

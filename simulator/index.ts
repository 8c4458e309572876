// `twomes/simulator`. What is exported here keeps working in every later release.
export type { Closeable } from "../device/core/board.js";
export type { Identity, SecurityScheme, Transport } from "../protocol/identity.js";
export type { BleController } from "./ble/ble-controller.js";
export { type PhoneOptions, VirtualPhone } from "./ble/virtual-phone.js";
export { type PreparedFlashOptions, preparedFlash } from "./chip/prepared-flash.js";
export { type BoardSerialOptions, type SerialServer, serveBoardSerial } from "./chip/rfc2217-server.js";
export type { SerialBoard } from "./chip/serial-chip.js";
export { heldFetch } from "./held-fetch.js";
export { Home, type LinkCure, type Router, type RouterOptions } from "./home.js";
export { type Air, type MeterReadings, WinterHousehold } from "./meters/household.js";
export { ReplayedMeter, type SmartMeter, VirtualMeter, type VirtualMeterOptions } from "./meters/smart-meter.js";
export { VirtualScd4x, type VirtualScd4xOptions } from "./meters/virtual-scd4x.js";
export type { NorFlash } from "./nor-flash.js";
export type { SoftAp } from "./softap/soft-ap.js";
export { VirtualBoard, type VirtualBoardOptions } from "./virtual-board.js";
export { VirtualClock } from "./virtual-clock.js";

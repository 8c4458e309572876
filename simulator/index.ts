// `twomes/simulator`. What is exported here keeps working in every later release.
export type { Identity } from "../protocol/identity.js";
export { VirtualPhone } from "./ble/virtual-phone.js";
export { preparedFlash } from "./chip/prepared-flash.js";
export { serveBoardSerial } from "./chip/rfc2217-server.js";
export { heldFetch } from "./held-fetch.js";
export { Home, type RouterOptions } from "./home.js";
export { VirtualBoard, type VirtualBoardOptions } from "./virtual-board.js";
export { VirtualClock } from "./virtual-clock.js";

/** The property that every device type has. The server judges a device's completeness by it. */
export const HEARTBEAT = "heartbeat";
export const HEARTBEAT_INTERVAL_S = 600;

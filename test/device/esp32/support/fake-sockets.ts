const HOST_UNKNOWN = -4;

/** A chip that reaches nobody. test/device/esp32/internet runs the board on its real sockets. */
export const SOCKETS_WITHOUT_NETWORK = {
  twomes_connection_open: () => 1,
  twomes_connection_listen: () => 0,
  twomes_connection_accept: () => 0,
  twomes_connection_read: () => HOST_UNKNOWN,
  twomes_connection_write: () => HOST_UNKNOWN,
  twomes_connection_close: () => undefined,
};

// The SDK's connection.close() corrupts its list unless the connection is the newest, and frees a record that NimBLE
// may still ask for. Ending only the link leaves the rest to the SDK's handler for a disconnect, which is sound.
#include "xsmc.h"
#include "xsHost.h"

#include "host/ble_gap.h"

// How the SDK's record of a connection starts.
typedef struct {
  void *next, *server, *obj;
  uint16_t conn_handle;
} ConnectionStart;

void twomes_drop_phone(xsMachine *the) {
  ConnectionStart *connection = xsmcGetHostData(xsArg(0));
  if (connection) ble_gap_terminate(connection->conn_handle, BLE_ERR_REM_USER_CONN_TERM);
}

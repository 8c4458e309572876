// Stands between NimBLE and the SDK's GATT server, which crashes at an MTU exchange or an access by a phone that
// JavaScript has not heard of. NimBLE serves a phone well before it reports the connection.
// The manifest's C flags send two of the SDK's calls here.
#undef ble_gap_adv_start
#undef ble_gatts_add_svcs

#include "xsmc.h"
#include "xsHost.h"

#include "host/ble_gap.h"
#include "host/ble_gatt.h"

// How the SDK's record of a connection starts.
typedef struct {
  void *next, *server, *obj;
  uint16_t conn_handle;
} ConnectionStart;

static xsMachine *machine;
static void *sdkServer;
static ble_gap_event_fn *sdkOnEvent;
static ble_gatt_access_fn *sdkOnAccess;

// The connections that the SDK has a record of. Only NimBLE's task uses these.
static uint16_t known[CONFIG_BT_NIMBLE_MAX_CONNECTIONS];
static int knownCount;

static int indexOf(uint16_t handle) {
  for (int index = 0; index < knownCount; index++)
    if (known[index] == handle) return index;
  return -1;
}

static void setFlag(void *the, void *flag, uint8_t *message, uint16_t length) {
  (void)the, (void)message, (void)length;
  *(volatile int *)flag = 1;
}

// Waits, as the SDK changes its list of connections on JavaScript's task and reads it on this one.
static void tellSdk(struct ble_gap_event *event) {
  volatile int hasHeard = 0;
  sdkOnEvent(event, sdkServer);
  modMessagePostToMachine(machine, NULL, 0, setFlag, (void *)&hasHeard);
  while (!hasHeard) modDelayMilliseconds(1);
}

static int introduce(uint16_t handle) {
  if (indexOf(handle) >= 0) return 1;
  if (knownCount == CONFIG_BT_NIMBLE_MAX_CONNECTIONS) return 0;
  known[knownCount++] = handle;
  tellSdk(&(struct ble_gap_event){.type = BLE_GAP_EVENT_CONNECT, .connect.conn_handle = handle});
  return 1;
}

static void forget(uint16_t handle) {
  int index = indexOf(handle);
  if (index < 0) return;
  known[index] = known[--knownCount];
  tellSdk(&(struct ble_gap_event){.type = BLE_GAP_EVENT_DISCONNECT, .disconnect.conn.conn_handle = handle});
}

// The SDK needs the other events only for notifications and pairing, which are not used.
static int onEvent(struct ble_gap_event *event, void *unused) {
  (void)unused;
  if (event->type == BLE_GAP_EVENT_DISCONNECT) forget(event->disconnect.conn.conn_handle);
  else if (event->type != BLE_GAP_EVENT_CONNECT) return 0;
  else if (!event->connect.status) introduce(event->connect.conn_handle);
  // A phone that only declines to list its features stays connected, and may have begun its session.
  else if (event->connect.status != BLE_ERR_UNSUPP_REM_FEATURE) forget(event->connect.conn_handle);
  return 0;
}

static int onAccess(uint16_t handle, uint16_t attribute, struct ble_gatt_access_ctxt *access, void *characteristic) {
  return introduce(handle) ? sdkOnAccess(handle, attribute, access, characteristic) : BLE_ATT_ERR_INSUFFICIENT_RES;
}

int twomes_advertise(uint8_t addressType, const ble_addr_t *peer, int32_t durationMs,
                     const struct ble_gap_adv_params *parameters, ble_gap_event_fn *handler, void *server) {
  sdkOnEvent = handler;
  sdkServer = server;
  return ble_gap_adv_start(addressType, peer, durationMs, parameters, onEvent, NULL);
}

// The SDK adds one service at a time, from RAM, and adds it again after the stack has reset.
int twomes_add_service(const struct ble_gatt_svc_def *service) {
  for (struct ble_gatt_chr_def *each = (struct ble_gatt_chr_def *)service->characteristics; each->uuid; each++) {
    if (each->access_cb != onAccess) sdkOnAccess = each->access_cb;
    each->access_cb = onAccess;
  }
  return ble_gatts_add_svcs(service);
}

// A collection while the SDK builds a service would free the objects of its characteristics. This leaves it room.
void twomes_prepare_ble(xsMachine *the) {
  machine = the;
  xsCollectGarbage();
}

// The SDK's connection.close() corrupts its list unless the connection is the newest, and frees a record that NimBLE
// may still ask for. Ending only the link leaves the rest to the SDK's handler for a disconnect, which is sound.
void twomes_drop_phone(xsMachine *the) {
  ConnectionStart *connection = xsmcGetHostData(xsArg(0));
  if (connection) ble_gap_terminate(connection->conn_handle, BLE_ERR_REM_USER_CONN_TERM);
}

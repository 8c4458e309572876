// Plays NimBLE and the SDK's GATT server round native/ble.c, and prints what JavaScript hears.
// JavaScript's task runs only while NimBLE's waits, and the program aborts where the SDK would crash.
#include <assert.h>
#include <stdio.h>
#include <xsmc.h>

static struct { Deliver *deliver; void *refcon; } queue[64];
static int posted, delivered, hasRecord[8];
static ble_gap_event_fn *onEvent;

void modMessagePostToMachine(xsMachine *the, uint8_t *message, uint16_t length, Deliver *deliver, void *refcon) {
  queue[posted].deliver = deliver;
  queue[posted++].refcon = refcon;
}

void modDelayMilliseconds(int delayMs) {
  assert(delivered < posted);
  queue[delivered].deliver(NULL, queue[delivered].refcon, NULL, 0);
  delivered++;
}

static void changeRecord(void *the, void *signedHandle, uint8_t *message, uint16_t length) {
  int handle = (intptr_t)signedHandle;
  hasRecord[handle > 0 ? handle : -handle] = handle > 0;
  printf(" %+d", handle);
}

static int sdkOnEvent(struct ble_gap_event *event, void *server) {
  assert(server == hasRecord && event->type != BLE_GAP_EVENT_MTU);
  intptr_t handle = event->type == BLE_GAP_EVENT_CONNECT ? event->connect.conn_handle : -event->disconnect.conn.conn_handle;
  modMessagePostToMachine(NULL, NULL, 0, changeRecord, (void *)handle);
  return 0;
}

static int sdkOnAccess(uint16_t handle, uint16_t attribute, struct ble_gatt_access_ctxt *access, void *argument) {
  assert(hasRecord[handle]);
  printf(" access %d", handle);
  return 0;
}

static struct ble_gatt_chr_def characteristics[] = {{"first", sdkOnAccess}, {"second", sdkOnAccess}, {0}};

int ble_gatts_add_svcs(const struct ble_gatt_svc_def *service) { return 0; }

int ble_gap_adv_start(uint8_t type, const ble_addr_t *peer, int32_t durationMs,
                      const struct ble_gap_adv_params *parameters, ble_gap_event_fn *handler, void *argument) {
  onEvent = handler;
  return 0;
}

static void connects(uint16_t handle, int status) {
  onEvent(&(struct ble_gap_event){BLE_GAP_EVENT_CONNECT, .connect = {status, handle}}, NULL);
}

static void leaves(uint16_t handle) {
  onEvent(&(struct ble_gap_event){BLE_GAP_EVENT_DISCONNECT, .disconnect.conn.conn_handle = handle}, NULL);
}

static void accesses(uint16_t handle) {
  if (characteristics[1].access_cb(handle, 0, NULL, NULL)) printf(" refused");
}

int main(void) {
  for (int resets = 0; resets < 2; resets++) twomes_add_service(&(struct ble_gatt_svc_def){characteristics});
  twomes_advertise(0, NULL, 0, NULL, sdkOnEvent, hasRecord);

  printf("MTU before the connection:");
  onEvent(&(struct ble_gap_event){BLE_GAP_EVENT_MTU}, NULL);
  connects(1, 0), accesses(1), leaves(1);
  printf("\naccess before the connection:");
  accesses(2), connects(2, 0), leaves(2);
  printf("\na link that lives after a failed connection:");
  connects(3, 26), accesses(3), leaves(3);
  printf("\nthe same, in the middle of a session:");
  accesses(3), connects(3, 26), accesses(3), leaves(3);
  printf("\na link that fails after an access:");
  accesses(3), connects(3, 8), leaves(3);
  printf("\none phone too many:");
  connects(1, 0), connects(2, 0), connects(3, 0), accesses(4), leaves(1), accesses(4), accesses(3);
}

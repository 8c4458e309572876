// As much of XS and NimBLE as native/ble.c uses, for phones.c.
#pragma once
#include <stddef.h>
#include <stdint.h>

typedef void xsMachine;
typedef void Deliver(void *the, void *refcon, uint8_t *message, uint16_t length);
#define xsCollectGarbage()
#define xsmcGetHostData(slot) NULL
#define ble_gap_terminate(handle, reason)
void modMessagePostToMachine(xsMachine *the, uint8_t *message, uint16_t length, Deliver *deliver, void *refcon);
void modDelayMilliseconds(int delayMs);

#define CONFIG_BT_NIMBLE_MAX_CONNECTIONS 3
#define BLE_ERR_UNSUPP_REM_FEATURE 0x1a
#define BLE_ATT_ERR_INSUFFICIENT_RES 0x11
enum { BLE_GAP_EVENT_CONNECT, BLE_GAP_EVENT_DISCONNECT, BLE_GAP_EVENT_MTU = 15 };

typedef void ble_addr_t;
struct ble_gap_adv_params;
struct ble_gatt_access_ctxt;
struct ble_gap_event {
  int type;
  struct { int status; uint16_t conn_handle; } connect;
  struct { struct { uint16_t conn_handle; } conn; } disconnect;
};
typedef int ble_gap_event_fn(struct ble_gap_event *event, void *argument);
typedef int ble_gatt_access_fn(uint16_t handle, uint16_t attribute, struct ble_gatt_access_ctxt *access, void *argument);
struct ble_gatt_chr_def { const void *uuid; ble_gatt_access_fn *access_cb; };
struct ble_gatt_svc_def { const struct ble_gatt_chr_def *characteristics; };

typedef int Advertise(uint8_t, const ble_addr_t *, int32_t, const struct ble_gap_adv_params *, ble_gap_event_fn *, void *);
typedef int AddService(const struct ble_gatt_svc_def *service);
Advertise ble_gap_adv_start, twomes_advertise;
AddService ble_gatts_add_svcs, twomes_add_service;

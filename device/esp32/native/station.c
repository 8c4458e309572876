// The SDK's `wifi` module starts the radio and the access point. Scans and joins are made here, as that module takes
// only text, retries by itself, hides why a join failed, calls WPA3 WPA2 and gives a failed scan as an empty list.
#include "xsmc.h"
#include "xsHost.h"

#include "esp_netif.h"
#include "esp_wifi.h"

// As StationEvent in native.ts.
enum { SCAN_ENDED, ASSOCIATED, GOT_ADDRESS, DISCONNECTED };

static xsSlot listener;

static void deliver(void *the, void *kind, uint8_t *value, uint16_t length) {
  (void)length;
  xsBeginHost(the);
  xsCallFunction2(xsAccess(listener), xsUndefined, xsInteger((intptr_t)kind), xsInteger(*(int32_t *)value));
  xsEndHost(the);
}

static void post(xsMachine *the, intptr_t kind, int32_t value) {
  modMessagePostToMachine(the, (uint8_t *)&value, sizeof(value), deliver, (void *)kind);
}

static void onWifiEvent(void *the, esp_event_base_t base, int32_t id, void *data) {
  (void)base;
  if (id == WIFI_EVENT_SCAN_DONE) post(the, SCAN_ENDED, ((wifi_event_sta_scan_done_t *)data)->status);
  if (id == WIFI_EVENT_STA_CONNECTED) post(the, ASSOCIATED, 0);
  if (id == WIFI_EVENT_STA_DISCONNECTED) {
    const wifi_event_sta_disconnected_t *event = data;
    post(the, DISCONNECTED, event->reason | (uint8_t)event->rssi << 8);
  }
}

static void onAddress(void *the, esp_event_base_t base, int32_t id, void *data) {
  (void)base, (void)id;
  post(the, GOT_ADDRESS, ((ip_event_got_ip_t *)data)->ip_info.ip.addr);
}

void twomes_station_listen(xsMachine *the) {
  listener = xsArg(0);
  xsRemember(listener);
  esp_event_handler_register(WIFI_EVENT, ESP_EVENT_ANY_ID, onWifiEvent, the);
  esp_event_handler_register(IP_EVENT, IP_EVENT_STA_GOT_IP, onAddress, the);
}

static void copyArgument(xsMachine *the, int index, uint8_t *field, size_t fieldBytes) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(index), &bytes, &length);
  c_memcpy(field, bytes, length < fieldBytes ? length : fieldBytes);
}

static esp_netif_t *stationInterface(void) {
  return esp_netif_get_handle_from_ifkey("WIFI_STA_DEF");
}

// After a renewal that found no memory, ESP-IDF would take every later network for one with a static address.
static void reviveDhcp(void) {
  esp_netif_dhcp_status_t status;
  if (esp_netif_dhcpc_get_status(stationInterface(), &status) == ESP_OK && status == ESP_NETIF_DHCP_STOPPED)
    esp_netif_dhcpc_start(stationInterface());
}

void twomes_station_join(xsMachine *the) {
  reviveDhcp();
  wifi_config_t config = {.sta = {.scan_method = WIFI_ALL_CHANNEL_SCAN, .sort_method = WIFI_CONNECT_AP_BY_SIGNAL,
                                  .sae_pwe_h2e = WPA3_SAE_PWE_BOTH}};
  copyArgument(the, 0, config.sta.ssid, sizeof(config.sta.ssid));
  copyArgument(the, 1, config.sta.password, sizeof(config.sta.password));
  config.sta.threshold.authmode = config.sta.password[0] ? WIFI_AUTH_WPA_PSK : WIFI_AUTH_OPEN;
  xsmcSetBoolean(xsResult, esp_wifi_set_config(WIFI_IF_STA, &config) == ESP_OK && esp_wifi_connect() == ESP_OK);
}

void twomes_station_leave(xsMachine *the) {
  (void)the;
  esp_wifi_disconnect();
}

void twomes_station_renew(xsMachine *the) {
  (void)the;
  esp_netif_dhcpc_stop(stationInterface());
  esp_netif_dhcpc_start(stationInterface());
}

void twomes_scan_start(xsMachine *the) {
  xsmcSetBoolean(xsResult, esp_wifi_scan_start(NULL, false) == ESP_OK);
}

void twomes_scan_end(xsMachine *the) {
  (void)the;
  esp_wifi_scan_stop();
  esp_wifi_clear_ap_list();
}

static void giveNetwork(xsMachine *the, const wifi_ap_record_t *network) {
  size_t ssidBytes = strnlen((const char *)network->ssid, 32);
  uint8_t *packed = xsmcSetArrayBuffer(xsResult, NULL, 9 + ssidBytes);
  c_memcpy(packed, network->bssid, 6);
  packed[6] = network->primary;
  packed[7] = network->rssi;
  packed[8] = network->authmode;
  c_memcpy(packed + 9, network->ssid, ssidBytes);
}

void twomes_scan_next(xsMachine *the) {
  wifi_ap_record_t network;
  if (esp_wifi_scan_get_ap_record(&network) == ESP_OK) giveNetwork(the, &network);
}

void twomes_station_network(xsMachine *the) {
  wifi_ap_record_t network;
  if (esp_wifi_sta_get_ap_info(&network) == ESP_OK) giveNetwork(the, &network);
}

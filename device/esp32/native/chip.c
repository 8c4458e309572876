// What the SDK has no module for.
#include "xsmc.h"
#include "xsHost.h"

#include "esp_mac.h"
#include "esp_netif.h"
#include "esp_random.h"
#include "esp_system.h"
#include "esp_wifi.h"
#include "sdkconfig.h"

void twomes_chip_name(xsMachine *the) {
  xsmcSetString(xsResult, CONFIG_IDF_TARGET);
}

void twomes_station_mac(xsMachine *the) {
  esp_read_mac(xsmcSetArrayBuffer(xsResult, NULL, 6), ESP_MAC_WIFI_STA);
}

void twomes_hardware_random(xsMachine *the) {
  int length = xsmcToInteger(xsArg(0));
  esp_fill_random(xsmcSetArrayBuffer(xsResult, NULL, length), length);
}

void twomes_free_heap(xsMachine *the) {
  xsmcSetInteger(xsResult, xsmcTest(xsArg(0)) ? esp_get_minimum_free_heap_size() : esp_get_free_heap_size());
}

void twomes_set_country(xsMachine *the) {
  xsmcSetBoolean(xsResult, esp_wifi_set_country_code(xsmcToString(xsArg(0)), false) == ESP_OK);
}

void twomes_keep_radio_awake(xsMachine *the) {
  esp_wifi_set_ps(xsmcTest(xsArg(0)) ? WIFI_PS_NONE : WIFI_PS_MIN_MODEM);
}

#if !CONFIG_LWIP_IPV6
// The SDK's `wifi` module calls this whatever the settings, and carries on without IPv6 if it fails.
esp_err_t esp_netif_create_ip6_linklocal(esp_netif_t *interface) {
  (void)interface;
  return ESP_ERR_NOT_SUPPORTED;
}
#endif

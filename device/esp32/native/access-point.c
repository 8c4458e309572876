// The SDK's listener accepts on every interface, and a home's network may use the access point's own subnet.
#include "xsmc.h"
#include "xsHost.h"

#include "esp_netif.h"
// On the SDK's include path, esp_wifi.h leaves wifi_sta_list_t undefined and clashes with the header that defines it.
#include "local/esp_wifi_types_native.h"

esp_err_t esp_wifi_ap_get_sta_list(wifi_sta_list_t *clients);

void twomes_is_access_point_client(xsMachine *the) {
  esp_netif_t *accessPoint = esp_netif_get_handle_from_ifkey("WIFI_AP_DEF");
  uint32_t address = esp_ip4addr_aton(xsmcToString(xsArg(0)));
  wifi_sta_list_t clients;
  xsmcSetFalse(xsResult);
  if (esp_wifi_ap_get_sta_list(&clients) != ESP_OK) return;
  for (int index = 0; index < clients.num; index++) {
    esp_netif_pair_mac_ip_t lease = {0};
    c_memcpy(lease.mac, clients.sta[index].mac, sizeof(lease.mac));
    if (esp_netif_dhcps_get_clients_by_mac(accessPoint, 1, &lease) == ESP_OK && lease.ip.addr == address)
      xsmcSetTrue(xsResult);
  }
}

// What net-connection.c needs of ESP-IDF.
#include "net-connection.h"

#include <string.h>

#include "esp_netif.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
// On the SDK's include path, esp_wifi.h leaves wifi_sta_list_t undefined and clashes with the header that defines it.
#include "local/esp_wifi_types_native.h"

#define TASK_STACK_BYTES 10240
// JavaScript's task has 4, so on one core too a handshake gets only the time that is left.
#define TASK_PRIORITY 1

esp_err_t esp_wifi_ap_get_sta_list(wifi_sta_list_t *clients);
// Espressif added it to lwIP and does not document it. Without it an address lasts as long as its DNS record says.
void dns_clear_cache(void) __attribute__((weak));

static esp_netif_t *accessPoint(void) {
  return esp_netif_get_handle_from_ifkey("WIFI_AP_DEF");
}

uint32_t platform_access_point_address(void) {
  esp_netif_ip_info_t addresses = {0};
  esp_netif_get_ip_info(accessPoint(), &addresses);
  return addresses.ip.addr;
}

bool platform_is_access_point_client(uint32_t address) {
  wifi_sta_list_t clients;
  if (esp_wifi_ap_get_sta_list(&clients) != ESP_OK) return false;
  for (int index = 0; index < clients.num; index++) {
    esp_netif_pair_mac_ip_t lease = {0};
    memcpy(lease.mac, clients.sta[index].mac, sizeof(lease.mac));
    if (esp_netif_dhcps_get_clients_by_mac(accessPoint(), 1, &lease) == ESP_OK && lease.ip.addr == address) return true;
  }
  return false;
}

static esp_err_t clearOnLwipTask(void *unused) {
  (void)unused;
  dns_clear_cache();
  return ESP_OK;
}

void platform_forget_addresses(void) {
  if (dns_clear_cache) esp_netif_tcpip_exec(clearOnLwipTask, NULL);
}

static void runAndEnd(void *connection) {
  connection_work(connection);
  vTaskDelete(NULL);
}

bool platform_start_task(void *connection) {
  return xTaskCreate(runAndEnd, "connect", TASK_STACK_BYTES, connection, TASK_PRIORITY, NULL) == pdPASS;
}

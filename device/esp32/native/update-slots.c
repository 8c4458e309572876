// The bootloader's choice between the two app slots. simulator/chip/virtual-slots.ts models these calls.
#include "xsmc.h"

#include "app_update/include/esp_ota_ops.h"
#include "update.h"

static void check(xsMachine *the, esp_err_t status) {
  if (status != ESP_OK) xsUnknownError("ESP-IDF failed with 0x%x", (unsigned)status);
}

// ESP-IDF marks otadata's active entry, which is the other slot's if the bootloader found that image damaged.
static bool isRunningSlotActive(void) {
  return esp_ota_get_boot_partition() == esp_ota_get_running_partition();
}

int twomes_read_spare(uint32_t offset, void *bytes, uint32_t length) {
  return esp_partition_read(esp_ota_get_next_update_partition(NULL), offset, bytes, length);
}

void twomes_running_slot(xsMachine *the) {
  if (esp_ota_get_app_partition_count() != 2) return;
  int slot = (int)esp_ota_get_running_partition()->subtype - ESP_PARTITION_SUBTYPE_APP_OTA_MIN;
  if (slot >= 0) xsmcSetInteger(xsResult, slot);
}

void twomes_bootloader_version(xsMachine *the) {
  esp_bootloader_desc_t descriptor;
  xsmcSetInteger(xsResult, esp_ota_get_bootloader_description(NULL, &descriptor) == ESP_OK ? descriptor.version : 0);
}

void twomes_is_confirmed(xsMachine *the) {
  esp_ota_img_states_t state;
  esp_err_t status = esp_ota_get_state_partition(esp_ota_get_running_partition(), &state);
  xsmcSetBoolean(xsResult, status == ESP_OK && state == ESP_OTA_IMG_VALID);
}

void twomes_select_spare(xsMachine *the) {
  check(the, esp_ota_set_boot_partition(esp_ota_get_next_update_partition(NULL)));
}

void twomes_confirm_image(xsMachine *the) {
  if (isRunningSlotActive() && esp_ota_mark_app_valid_cancel_rollback() == ESP_OK) return;
  // Also when no entry is usable, which leaves none to mark.
  check(the, esp_ota_set_boot_partition(esp_ota_get_running_partition()));
  check(the, esp_ota_mark_app_valid_cancel_rollback());
}

void twomes_reject_image(xsMachine *the) {
  check(the, isRunningSlotActive() ? esp_ota_mark_app_invalid_rollback() : ESP_ERR_OTA_ROLLBACK_FAILED);
}

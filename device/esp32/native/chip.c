// What the SDK has no module for.
#include "xsmc.h"
#include "xsHost.h"

#include "esp_attr.h"
#include "esp_mac.h"
#include "esp_random.h"
#include "esp_system.h"
#include "sdkconfig.h"

#define RESTART_WAS_ASKED_FOR 0x7730E5u

// The SDK restarts after a fault in the same way, so the reset reason alone does not tell.
static __NOINIT_ATTR uint32_t restartMark;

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

void twomes_restart(xsMachine *the) {
  restartMark = xsmcTest(xsArg(0)) ? RESTART_WAS_ASKED_FOR : 0;
  esp_restart();
}

void twomes_take_warm_start(xsMachine *the) {
  xsmcSetBoolean(xsResult, esp_reset_reason() == ESP_RST_SW && restartMark == RESTART_WAS_ASKED_FOR);
  restartMark = 0;
}

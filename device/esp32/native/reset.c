// Why the chip started, and what it keeps over a reset.
// The crystal's timer starts anew at each reset. The RTC's runs on but may be 5% off, so it only bridges the gap.
#include "xsmc.h"
#include "xsHost.h"

#include "esp_attr.h"
#include "esp_rtc_time.h"
#include "esp_system.h"
#include "esp_timer.h"

// As RESET_REASONS in reset.ts.
enum { POWER_ON, RESTART, CRASH, WATCHDOG, BROWN_OUT, OTHER };

// Another layout takes another number, as an update reads what the image before it left.
#define LAYOUT_1 0x7730E501u
#define MEMORY_BYTES 32
#define NOTE_EVERY_US 1000000
#define LONGEST_GAP_US 10000000

// Unlike the place of other memory, this one's does not depend on the size of the program.
static RTC_NOINIT_ATTR struct {
  uint32_t layout;
  // The SDK restarts after a fault as we do, so ESP-IDF's reason alone does not tell.
  uint32_t restartReason;
  // Both timers at the last note. A reset in the middle of a note spoils the check.
  uint64_t timerUs, rtcUs, check;
  uint32_t hasBytes;
  uint8_t bytes[MEMORY_BYTES];
} kept;

static int64_t timerAtBootUs;

static void noteTime(void *unused) {
  (void)unused;
  uint64_t timerUs = timerAtBootUs + esp_timer_get_time(), rtcUs = esp_rtc_get_time_us();
  kept.timerUs = timerUs;
  kept.rtcUs = rtcUs;
  kept.check = ~(timerUs + rtcUs);
}

static int resetReason(void) {
  switch (esp_reset_reason()) {
    case ESP_RST_POWERON: return POWER_ON;
    case ESP_RST_SW: return kept.layout == LAYOUT_1 && kept.restartReason < OTHER ? (int)kept.restartReason : OTHER;
    case ESP_RST_PANIC:
    case ESP_RST_CPU_LOCKUP: return CRASH;
    case ESP_RST_INT_WDT:
    case ESP_RST_TASK_WDT:
    case ESP_RST_WDT: return WATCHDOG;
    case ESP_RST_BROWNOUT:
    case ESP_RST_PWR_GLITCH: return BROWN_OUT;
    default: return OTHER;
  }
}

void twomes_start_rtc(xsMachine *the) {
  int reason = resetReason();
  // Unsigned, so a timer that went back gives too long a gap.
  uint64_t gapUs = esp_rtc_get_time_us() - kept.rtcUs;
  int hadPower = reason == RESTART || reason == CRASH || reason == WATCHDOG;
  int hasRunOn = hadPower && kept.layout == LAYOUT_1 && kept.check == ~(kept.timerUs + kept.rtcUs) && gapUs < LONGEST_GAP_US;
  timerAtBootUs = hasRunOn ? (int64_t)(kept.timerUs + gapUs) - esp_timer_get_time() : 0;
  if (!hasRunOn) kept.hasBytes = 0;
  kept.layout = LAYOUT_1;
  kept.restartReason = CRASH;
  noteTime(NULL);
  // Not a timer of JavaScript, which may hang for a minute before the watchdog ends it.
  esp_timer_handle_t timer;
  if (esp_timer_create(&(esp_timer_create_args_t){.callback = noteTime, .name = "rtc"}, &timer) == ESP_OK)
    esp_timer_start_periodic(timer, NOTE_EVERY_US);
  xsmcSetInteger(xsResult, reason);
}

void twomes_rtc_timer(xsMachine *the) {
  xsmcSetNumber(xsResult, (timerAtBootUs + esp_timer_get_time()) / 1000);
}

void twomes_rtc_read(xsMachine *the) {
  if (kept.hasBytes) xsmcSetArrayBuffer(xsResult, kept.bytes, MEMORY_BYTES);
}

void twomes_rtc_write(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &bytes, &length);
  if (length != MEMORY_BYTES) xsRangeError("wrong length");
  c_memcpy(kept.bytes, bytes, MEMORY_BYTES);
  kept.hasBytes = 1;
}

void twomes_restart(xsMachine *the) {
  kept.restartReason = xsmcTest(xsArg(0)) ? RESTART : WATCHDOG;
  esp_restart();
}

// The SDK's serial module cannot invert, and has no buffer beyond the UART's 128 bytes, which a meter fills in 11 ms.
#include "xsmc.h"
#include "xsHost.h"

#include "driver/gpio.h"
#include "driver/uart.h"
#include "esp_private/esp_gpio_reserve.h"

// The console has UART 0, and a C3 has no UART 2.
#define PORT UART_NUM_1
// The largest telegram, with a full text message.
#define BUFFER_BYTES 4096

static int requestPin;

void twomes_meter_install(xsMachine *the) {
  int dataPin = xsmcToInteger(xsArg(0));
  requestPin = xsmcToInteger(xsArg(1));
  uart_config_t uart = {.baud_rate = 115200, .data_bits = UART_DATA_8_BITS, .stop_bits = UART_STOP_BITS_1,
                        .source_clk = UART_SCLK_DEFAULT};
  // Which pins the flash has depends on the package: on a PICO-D4 they include 16 and 17.
  bool isUsable = dataPin < GPIO_NUM_MAX && requestPin < GPIO_NUM_MAX && GPIO_IS_VALID_GPIO(dataPin) &&
                  GPIO_IS_VALID_OUTPUT_GPIO(requestPin) && !esp_gpio_is_reserved(BIT64(dataPin) | BIT64(requestPin));
  if (!isUsable || uart_driver_install(PORT, BUFFER_BYTES, 0, 0, NULL, 0) != ESP_OK) {
    xsmcSetFalse(xsResult);
    return;
  }
  uart_param_config(PORT, &uart);
  uart_set_pin(PORT, UART_PIN_NO_CHANGE, dataPin, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE);
  uart_set_line_inverse(PORT, xsmcToBoolean(xsArg(2)) ? UART_SIGNAL_RXD_INV : UART_SIGNAL_INV_DISABLE);
  gpio_set_level(requestPin, 1);
  gpio_config(&(gpio_config_t){.pin_bit_mask = BIT64(requestPin), .mode = GPIO_MODE_OUTPUT});
  xsmcSetTrue(xsResult);
}

void twomes_meter_start(xsMachine *the) {
  uart_set_baudrate(PORT, xsmcToInteger(xsArg(0)));
  uart_flush_input(PORT);
  gpio_set_level(requestPin, 0);
}

void twomes_meter_stop(xsMachine *the) {
  (void)the;
  gpio_set_level(requestPin, 1);
}

void twomes_meter_read(xsMachine *the) {
  uint8_t bytes[256];
  int length = uart_read_bytes(PORT, bytes, sizeof(bytes), 0);
  if (length > 0) xsmcSetArrayBuffer(xsResult, bytes, length);
}

// The SDK's serial module has no buffer beyond the UART's 128 bytes, and cannot reach the USB port of a C3 or S3.
#include "xsmc.h"
#include "xsHost.h"

#include "driver/uart.h"
#include "soc/soc_caps.h"
#include "soc/uart_pins.h"
#if SOC_USB_SERIAL_JTAG_SUPPORTED
#include "esp_driver_usb_serial_jtag/include/driver/usb_serial_jtag.h"
#endif

#define UART_BUFFER_BYTES 1024
// USB drops what does not fit. These hold the longest line each way: a whole scan list, and a set-up message.
#define USB_WRITE_BYTES 2048
#define USB_READ_BYTES 1280

void twomes_console_open(xsMachine *the) {
  uart_config_t uart = {.baud_rate = xsmcToInteger(xsArg(0)), .data_bits = UART_DATA_8_BITS,
                        .stop_bits = UART_STOP_BITS_1, .source_clk = UART_SCLK_DEFAULT};
  uart_driver_install(UART_NUM_0, UART_BUFFER_BYTES, UART_BUFFER_BYTES, 0, NULL, 0);
  uart_param_config(UART_NUM_0, &uart);
  uart_set_pin(UART_NUM_0, U0TXD_GPIO_NUM, U0RXD_GPIO_NUM, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE);
#if SOC_USB_SERIAL_JTAG_SUPPORTED
  usb_serial_jtag_driver_config_t usb = {.tx_buffer_size = USB_WRITE_BYTES, .rx_buffer_size = USB_READ_BYTES};
  usb_serial_jtag_driver_install(&usb);
#endif
}

void twomes_console_write(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &bytes, &length);
  uart_write_bytes(UART_NUM_0, bytes, length);
#if SOC_USB_SERIAL_JTAG_SUPPORTED
  // No waiting: in a home, nobody reads this port.
  usb_serial_jtag_write_bytes(bytes, length, 0);
#endif
}

void twomes_console_read(xsMachine *the) {
  uint8_t bytes[128];
  int length = uart_read_bytes(UART_NUM_0, bytes, sizeof(bytes), 0);
#if SOC_USB_SERIAL_JTAG_SUPPORTED
  if (length <= 0) length = usb_serial_jtag_read_bytes(bytes, sizeof(bytes), 0);
#endif
  if (length > 0) xsmcSetArrayBuffer(xsResult, bytes, length);
}

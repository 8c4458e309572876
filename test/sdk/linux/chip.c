// Stands in for device/esp32/native/*.c, and holds NVS and flash in files, so that none of it is on the XS heap.
#include <fcntl.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "xsmc.h"
#include "modTimer.h"

#define SCANNED_NETWORKS 30

enum { SCAN_ENDED, ASSOCIATED, GOT_ADDRESS };

static xsMachine *machine;
static xsSlot listener;
static int scanned;

void twomes_chip_name(xsMachine *the) { xsmcSetString(xsResult, "esp32"); }
void twomes_station_mac(xsMachine *the) { xsmcSetArrayBuffer(xsResult, "\x24\x0a\xc4\x12\x34\x56", 6); }
void twomes_free_heap(xsMachine *the) { xsmcSetInteger(xsResult, 0); }
void twomes_set_country(xsMachine *the) { xsmcSetTrue(xsResult); }
void twomes_keep_radio_awake(xsMachine *the) {}
void twomes_prepare_ble(xsMachine *the) {}
void twomes_drop_phone(xsMachine *the) {}
void twomes_station_leave(xsMachine *the) {}
void twomes_station_renew(xsMachine *the) {}
void twomes_scan_end(xsMachine *the) {}
void twomes_console_open(xsMachine *the) { fcntl(0, F_SETFL, O_NONBLOCK); }

void twomes_hardware_random(xsMachine *the) {
  int length = xsmcToInteger(xsArg(0));
  if (getrandom(xsmcSetArrayBuffer(xsResult, NULL, length), length, 0) != length) abort();
}

void twomes_console_write(xsMachine *the) {
  fwrite(xsmcToArrayBuffer(xsArg(0)), 1, xsmcGetArrayBufferLength(xsArg(0)), stdout);
}

void twomes_console_read(xsMachine *the) {
  char bytes[128];
  int length = read(0, bytes, sizeof(bytes));
  if (!length) exit(0);
  if (length > 0) xsmcSetArrayBuffer(xsResult, bytes, length);
}

static void deliver(modTimer timer, void *event, int size) {
  int kind = *(int *)event;
  xsBeginHost(machine);
  xsCallFunction2(xsAccess(listener), xsUndefined, xsInteger(kind), xsInteger(kind == GOT_ADDRESS ? 0x0100007f : 0));
  xsEndHost(machine);
}

static void post(int kind, int delayMs) { modTimerAdd(delayMs, 0, deliver, &kind, sizeof(kind)); }

void twomes_station_listen(xsMachine *the) {
  machine = the;
  listener = xsArg(0);
  xsRemember(listener);
}

void twomes_station_join(xsMachine *the) {
  post(ASSOCIATED, 10);
  post(GOT_ADDRESS, 50);
  xsmcSetTrue(xsResult);
}

void twomes_scan_start(xsMachine *the) {
  scanned = 0;
  post(SCAN_ENDED, 10);
  xsmcSetTrue(xsResult);
}

void twomes_station_network(xsMachine *the) {
  char packed[42];
  xsmcSetArrayBuffer(xsResult, packed, sprintf(packed, "bssid!\x06\xc4\x03%032d", scanned));
}

void twomes_scan_next(xsMachine *the) {
  if (scanned++ < SCANNED_NETWORKS) twomes_station_network(the);
}

// (name, offset, length): to the end of the file if the length is undefined. Gives undefined if there is no file.
void file_read(xsMachine *the) {
  struct stat status;
  int file = open(xsmcToString(xsArg(0)), O_RDONLY);
  if (file < 0 || fstat(file, &status)) return;
  int length = xsmcTypeOf(xsArg(2)) == xsUndefinedType ? status.st_size : xsmcToInteger(xsArg(2));
  int count = pread(file, xsmcSetArrayBuffer(xsResult, NULL, length), length, xsmcToInteger(xsArg(1)));
  close(file);
  if (count != length) xsUnknownError("read failed");
}

void file_size(xsMachine *the) {
  struct stat status;
  if (!stat(xsmcToString(xsArg(0)), &status)) xsmcSetInteger(xsResult, status.st_size);
}

void file_delete(xsMachine *the) { unlink(xsmcToString(xsArg(0))); }

// (name, offset, bytes): as in NOR flash, a write only clears bits.
void file_write(xsMachine *the) {
  uint8_t *bytes;
  xsUnsignedValue length;
  int file = open(xsmcToString(xsArg(0)), O_RDWR | O_CREAT, 0600), offset = xsmcToInteger(xsArg(1));
  xsmcGetBufferReadable(xsArg(2), (void **)&bytes, &length);
  uint8_t cells[length + 1];
  if (pread(file, memset(cells, 0xff, length), length, offset) < 0) abort();
  for (int index = 0; index < length; index++) cells[index] &= bytes[index];
  if (pwrite(file, cells, length, offset) != length) abort();
  close(file);
}

// (name, offset)
void file_erase_sector(xsMachine *the) {
  uint8_t sector[4096];
  int file = open(xsmcToString(xsArg(0)), O_WRONLY);
  if (pwrite(file, memset(sector, 0xff, sizeof(sector)), sizeof(sector), xsmcToInteger(xsArg(1))) < 0) abort();
  close(file);
}

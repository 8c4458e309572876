// Stands in for native/meter-port.c. Each time that it is asked, the meter sends the file p1.
#include <fcntl.h>
#include <unistd.h>

#include "xsmc.h"

static int cable = -1;

void twomes_meter_install(xsMachine *the) { xsmcSetTrue(xsResult); }
void twomes_meter_start(xsMachine *the) { cable = open("p1", O_RDONLY); }

void twomes_meter_stop(xsMachine *the) {
  close(cable);
  cable = -1;
}

void twomes_meter_read(xsMachine *the) {
  char bytes[256];
  int length = read(cable, bytes, sizeof(bytes));
  if (length > 0) xsmcSetArrayBuffer(xsResult, bytes, length);
}

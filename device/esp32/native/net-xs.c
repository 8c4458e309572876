// net-connection.h for JavaScript.
#include "xsmc.h"

#include "net-connection.h"

// lwIP and mbedTLS may hold far more, which need not be on the XS heap all at once.
#define READ_BYTES 1024

void twomes_connection_open(xsMachine *the) {
  Transport transport = xsmcToInteger(xsArg(0));
  int port = xsmcToInteger(xsArg(2));
  bool forgetsAddresses = xsmcTest(xsArg(3));
  Expectation expected = {.todayUnixS = xsmcToNumber(xsArg(4)), .isLowerBound = xsmcTest(xsArg(5))};
  // Nothing may allocate from here on, as that would move the host and the root.
  expected.host = xsmcToString(xsArg(1));
  if (xsmcTest(xsArg(6))) {
    void *root;
    xsUnsignedValue rootBytes;
    xsmcGetBufferReadable(xsArg(6), &root, &rootBytes);
    expected.extraRoot = root;
    expected.extraRootBytes = rootBytes;
  }
  int handle = connection_open(transport, port, &expected, forgetsAddresses);
  xsmcSetInteger(xsResult, handle);
}

void twomes_connection_listen(xsMachine *the) {
  int handle = connection_listen(xsmcToInteger(xsArg(0)), xsmcToInteger(xsArg(1)));
  xsmcSetInteger(xsResult, handle);
}

void twomes_connection_accept(xsMachine *the) {
  int handle = connection_accept(xsmcToInteger(xsArg(0)));
  xsmcSetInteger(xsResult, handle);
}

void twomes_connection_read(xsMachine *the) {
  static uint8_t bytes[READ_BYTES];
  int count = connection_read(xsmcToInteger(xsArg(0)), bytes, sizeof(bytes));
  if (count > 0) xsmcSetArrayBuffer(xsResult, bytes, count);
  else xsmcSetInteger(xsResult, count);
}

void twomes_connection_write(xsMachine *the) {
  int handle = xsmcToInteger(xsArg(0));
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  int count = connection_write(handle, bytes, length);
  xsmcSetInteger(xsResult, count);
}

void twomes_connection_close(xsMachine *the) {
  connection_close(xsmcToInteger(xsArg(0)));
}

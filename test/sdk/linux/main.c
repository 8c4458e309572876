// Runs the firmware headless on the SDK's Linux runtime, in a fixed heap: main FOLDER [CHUNK_BYTES SLOTS].
#include <arpa/inet.h>
#include <signal.h>
#include <sys/syscall.h>

#include "xsAll.h"
#include "xs.h"
#include "mc.xs.h"

// The SDK's listener binds port 80 of every interface. This takes a free port of loopback, and says which.
int bind(int socket, const struct sockaddr *wanted, socklen_t wantedLength) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t length = sizeof(address);
  if (syscall(SYS_bind, socket, &address, length) || getsockname(socket, (struct sockaddr *)&address, &length)) return -1;
  printf("{\"event\":\"listening\",\"port\":%d}\n", ntohs(address.sin_port));
  return 0;
}

void fxAbort(txMachine *the, int status) {
  fprintf(stderr, "%s\n", fxAbortString(status));
  if (status == XS_UNHANDLED_EXCEPTION_EXIT) fprintf(stderr, "%s\n", fxToString(the, &mxException));
  exit(1);
}

int main(int count, char *arguments[]) {
  txPreparation *preparation = xsPreparation();
  txCreation creation = preparation->creation;
  // On the chip the slots may grow, to make room for sensors.
  creation.incrementalHeapCount = 0;
  if (count > 3) {
    creation.initialChunkSize = atoi(arguments[2]);
    creation.initialHeapCount = atoi(arguments[3]);
  }
  if (count < 2 || chdir(arguments[1])) return 2;
  signal(SIGPIPE, SIG_IGN);
  setvbuf(stdout, NULL, _IOLBF, 0);

  xsMachine *machine = fxPrepareMachine(&creation, preparation, "twomes", NULL, NULL);
  xsBeginHost(machine);
  xsCall0(xsImportNow(preparation->main), xsID("default"));
  xsEndHost(machine);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}

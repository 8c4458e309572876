// Runs the firmware headless on the SDK's Linux runtime: main FOLDER [grow].
// The heap is the manifest's, and fixed. With `grow` it starts small, and its size is printed as it grows.
#include <signal.h>

#include "xsAll.h"
#include "xs.h"
#include "mc.xs.h"

#define STEP_BYTES 256
#define STEP_SLOTS 16
#define REPORT_MS 20

// Chunks that lie side by side become one block, as the fixed heap is. The linker puts this in the engine's place.
void *__wrap_fxAllocateChunks(txMachine *the, txSize bytes) {
  static _Alignas(16) char arena[1 << 20];
  static size_t usedBytes;
  usedBytes += bytes;
  return usedBytes <= sizeof(arena) ? arena + usedBytes - bytes : NULL;
}

static gboolean reportGrowth(void *machine) {
  static txSize reported;
  txMachine *the = machine;
  if (reported != the->maximumChunksSize + the->maximumHeapCount)
    printf("{\"event\":\"heap\",\"chunkBytes\":%d,\"slots\":%d}\n", the->maximumChunksSize, the->maximumHeapCount);
  reported = the->maximumChunksSize + the->maximumHeapCount;
  return G_SOURCE_CONTINUE;
}

void fxAbort(txMachine *the, int status) {
  fprintf(stderr, "%s\n", fxAbortString(status));
  if (status == XS_UNHANDLED_EXCEPTION_EXIT) fprintf(stderr, "%s\n", fxToString(the, &mxException));
  exit(1);
}

int main(int count, char *arguments[]) {
  txPreparation *preparation = xsPreparation();
  txCreation creation = preparation->creation;
  int grows = count > 2;
  creation.incrementalChunkSize = grows ? STEP_BYTES : 0;
  creation.incrementalHeapCount = grows ? STEP_SLOTS : 0;
  if (grows) {
    creation.initialChunkSize = 16 * STEP_BYTES;
    creation.initialHeapCount = 32 * STEP_SLOTS;
  }
  if (count < 2 || chdir(arguments[1])) return 2;
  signal(SIGPIPE, SIG_IGN);
  setvbuf(stdout, NULL, _IOLBF, 0);

  xsMachine *machine = fxPrepareMachine(&creation, preparation, "twomes", NULL, NULL);
  xsBeginHost(machine);
  xsCall0(xsImportNow(preparation->main), xsID("default"));
  xsEndHost(machine);
  if (grows) g_timeout_add(REPORT_MS, reportGrowth, machine);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}

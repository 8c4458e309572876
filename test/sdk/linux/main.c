// Runs the firmware headless on the SDK's Linux runtime: main FOLDER [grow | CHUNK_BYTES SLOTS].
// The heap is fixed, by default at four fifths of the manifest's: the chip must have a quarter more than a run needs.
// With `grow` it starts small, and its size is printed as it grows. It overshoots, by its last step.
#include <signal.h>
#include <sys/syscall.h>

#include "xsAll.h"
#include "xs.h"
#include "mc.xs.h"

#define STEP_BYTES 256
#define STEP_SLOTS 16
#define REPORT_MS 20
#define UNTOUCHED 0xa5
#define RTC_BYTES 32

// As RESET_REASONS in device/esp32/reset.ts.
enum { POWER_ON, RESTART, CRASH, WATCHDOG };

void boot_a_slot(void);

static char **commandLine;
static int grows;

// Chunks that lie side by side become one block, as the fixed heap is. The linker puts this in the engine's place.
void *__wrap_fxAllocateChunks(txMachine *the, txSize bytes) {
  static _Alignas(16) char arena[1 << 20];
  static size_t usedBytes;
  usedBytes += bytes;
  return usedBytes <= sizeof(arena) ? arena + usedBytes - bytes : NULL;
}

static int deepestStackSlots(txMachine *the) {
  const uint8_t *byte = (uint8_t *)the->stackBottom;
  while (*byte == UNTOUCHED) byte++;
  return ((uint8_t *)the->stackTop - byte + sizeof(txSlot) - 1) / sizeof(txSlot);
}

static gboolean reportGrowth(void *machine) {
  static txSize reported;
  txMachine *the = machine;
  int stackSlots = deepestStackSlots(the), sum = the->maximumChunksSize + the->maximumHeapCount + stackSlots;
  if (reported != sum)
    printf("{\"event\":\"heap\",\"chunkBytes\":%d,\"slots\":%d,\"stackSlots\":%d}\n", the->maximumChunksSize,
           the->maximumHeapCount, stackSlots);
  reported = sum;
  return G_SOURCE_CONTINUE;
}

// The process starts anew. Its environment is the memory that outlasts a restart.
void twomes_restart(xsMachine *the) {
  if (grows) reportGrowth(the);
  setenv("TWOMES_RESET", xsTest(xsArg(0)) ? "restart" : "watchdog", 1);
  syscall(SYS_close_range, STDERR_FILENO + 1, ~0u, 0);
  execv("/proc/self/exe", commandLine);
  abort();
}

void twomes_start_rtc(xsMachine *the) {
  const char *reason = getenv("TWOMES_RESET");
  xsResult = xsInteger(!reason ? POWER_ON : strcmp(reason, "restart") ? WATCHDOG : RESTART);
  if (reason) return;
  char nowUs[24];
  sprintf(nowUs, "%lld", (long long)g_get_monotonic_time());
  setenv("TWOMES_POWER_ON_US", nowUs, 1);
}

void twomes_rtc_timer(xsMachine *the) {
  xsResult = xsNumber((g_get_monotonic_time() - atoll(getenv("TWOMES_POWER_ON_US"))) / 1000);
}

void twomes_rtc_read(xsMachine *the) {
  if (!getenv("TWOMES_RTC")) return;
  gsize length;
  guchar *bytes = g_base64_decode(getenv("TWOMES_RTC"), &length);
  xsResult = xsArrayBuffer(bytes, length);
  g_free(bytes);
}

void twomes_rtc_write(xsMachine *the) {
  guchar bytes[RTC_BYTES];
  for (int index = 0; index < RTC_BYTES; index++) bytes[index] = xsToInteger(xsGetIndex(xsArg(0), index));
  gchar *text = g_base64_encode(bytes, RTC_BYTES);
  setenv("TWOMES_RTC", text, 1);
  g_free(text);
}

void fxAbort(txMachine *the, int status) {
  fprintf(stderr, "%s, with %d of %d bytes of chunks and %d of %d slots in use\n", fxAbortString(status),
          the->currentChunksSize, the->maximumChunksSize, the->currentHeapCount, the->maximumHeapCount);
  if (status == XS_UNHANDLED_EXCEPTION_EXIT) fprintf(stderr, "%s\n", fxToString(the, &mxException));
  exit(1);
}

int main(int count, char *arguments[]) {
  txPreparation *preparation = xsPreparation();
  txCreation creation = preparation->creation;
  commandLine = arguments;
  grows = count == 3;
  creation.initialChunkSize = count > 3 ? atoi(arguments[2]) : creation.initialChunkSize * 4 / 5;
  creation.initialHeapCount = count > 3 ? atoi(arguments[3]) : creation.initialHeapCount * 4 / 5;
  creation.incrementalChunkSize = grows ? STEP_BYTES : 0;
  creation.incrementalHeapCount = grows ? STEP_SLOTS : 0;
  if (grows) {
    creation.initialChunkSize = 16 * STEP_BYTES;
    creation.initialHeapCount = 32 * STEP_SLOTS;
  }
  if (count < 2 || chdir(arguments[1])) return 2;
  signal(SIGPIPE, SIG_IGN);
  setvbuf(stdout, NULL, _IOLBF, 0);
  boot_a_slot();

  xsMachine *machine = fxPrepareMachine(&creation, preparation, "twomes", NULL, NULL);
  memset(machine->stackBottom, UNTOUCHED, (machine->stack - machine->stackBottom) * sizeof(txSlot));
  xsBeginHost(machine);
  xsCall0(xsImportNow(preparation->main), xsID("default"));
  xsEndHost(machine);
  if (grows) g_timeout_add(REPORT_MS, reportGrowth, machine);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}

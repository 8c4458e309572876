// Makes the calls of net-connection.h that come as lines on standard input, as net-xs.c does for JavaScript.
// An answer is a line that starts with "=". Bytes are in hex.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "net-connection.h"

// Of the address sanitizer. GCC ships no header for them.
size_t __sanitizer_get_current_allocated_bytes(void);
int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t), void (*)(const volatile void *));

static _Atomic size_t mostHeapBytes;

static void onAllocated(const volatile void *block, size_t bytes) {
  (void)block, (void)bytes;
  size_t heapBytes = __sanitizer_get_current_allocated_bytes();
  if (heapBytes > mostHeapBytes) mostHeapBytes = heapBytes;
}

static void onFreed(const volatile void *block) { (void)block; }

// Gives the most that the heap has grown since the last call.
static int watchHeap(void) {
  static size_t startBytes;
  if (!startBytes) __sanitizer_install_malloc_and_free_hooks(onAllocated, onFreed);
  int growthBytes = mostHeapBytes - startBytes;
  mostHeapBytes = startBytes = __sanitizer_get_current_allocated_bytes();
  return growthBytes;
}

static char *word(void) { return strtok(NULL, " \n"); }
static long long number(void) { return atoll(word()); }

static size_t readHex(uint8_t **bytes) {
  char *hex = word();
  size_t length = hex ? strlen(hex) / 2 : 0;
  *bytes = malloc(length);
  for (size_t index = 0; index < length; index++)
    (*bytes)[index] = strtol((char[]){hex[2 * index], hex[2 * index + 1], 0}, NULL, 16);
  return length;
}

int main(void) {
  char *line = NULL;
  size_t lineBytes = 0;
  setvbuf(stdout, NULL, _IOLBF, 0);
  while (getline(&line, &lineBytes, stdin) > 0) {
    const char *call = strtok(line, " ");
    int first = number(), result = 0;
    uint8_t *given = NULL, received[1024];
    char hex[2 * sizeof(received) + 1] = "";
    if (!strcmp(call, "open")) {
      Expectation expected = {.host = word()};
      int port = number(), forgetsAddresses = number();
      expected.todayUnixS = number();
      expected.isLowerBound = number();
      expected.extraRootBytes = readHex(&given);
      expected.extraRoot = given;
      result = connection_open(first, port, &expected, forgetsAddresses);
    } else if (!strcmp(call, "write")) {
      size_t length = readHex(&given);
      result = connection_write(first, given, length);
    } else if (!strcmp(call, "read")) {
      result = connection_read(first, received, sizeof(received));
      for (int index = 0; index < result; index++) sprintf(hex + 2 * index, "%02x", received[index]);
    } else if (!strcmp(call, "listen")) result = connection_listen(first, number());
    else if (!strcmp(call, "accept")) result = connection_accept(first);
    else if (!strcmp(call, "heap")) result = watchHeap();
    else connection_close(first);
    free(given);
    printf("=%d %s\n", result, hex);
  }
  free(line);
}

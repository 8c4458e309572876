// Stands in for native/update-slots.c and the bootloader. The slots are the files slot0 and slot1, and the file otadata
// holds the number of the slot to boot and a letter for its state.
#include <fcntl.h>
#include <unistd.h>

#include "xsmc.h"

#include "update.h"

#define ROLLBACK_BOOTLOADER_VERSION 2

enum { NEW = 'n', ON_TRIAL = 't', VALID = 'v' };

static int running;
static char state = VALID;

static void choose(int slot, char newState) {
  FILE *file = fopen("otadata", "w");
  if (!file || fprintf(file, "%d%c", slot, newState) < 0 || fclose(file)) abort();
}

// A new image gets one boot.
void boot_a_slot(void) {
  FILE *file = fopen("otadata", "r");
  if (!file) return;
  if (fscanf(file, "%d%c", &running, &state) != 2 || fclose(file)) abort();
  if (state == ON_TRIAL) running = !running;
  choose(running, state = state == NEW ? ON_TRIAL : VALID);
}

int twomes_read_spare(uint32_t offset, void *bytes, uint32_t length) {
  int file = open(running ? "slot0" : "slot1", O_RDONLY);
  ssize_t count = pread(file, bytes, length, offset);
  close(file);
  return count != length;
}

void twomes_running_slot(xsMachine *the) { xsmcSetInteger(xsResult, running); }
void twomes_bootloader_version(xsMachine *the) { xsmcSetInteger(xsResult, ROLLBACK_BOOTLOADER_VERSION); }
void twomes_is_confirmed(xsMachine *the) { xsmcSetBoolean(xsResult, state == VALID); }
void twomes_select_spare(xsMachine *the) { choose(!running, NEW); }
void twomes_confirm_image(xsMachine *the) { choose(running, state = VALID); }
void twomes_reject_image(xsMachine *the) { choose(!running, VALID); }

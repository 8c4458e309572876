#pragma once
#include <stdint.h>

// From the slot that is not running. Gives 0 if it worked.
int twomes_read_spare(uint32_t offset, void *bytes, uint32_t length);

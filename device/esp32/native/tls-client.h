#pragma once

#include "tls-chain.h"

// A TLS client on a socket that does not block. `tls_shake_hands` may run on any task, and all else on one task.
typedef struct Tls Tls;

// For `tls_shake_hands`, beside a failure or NO_FAILURE.
enum { TLS_WANTS_READ = -1, TLS_WANTS_WRITE = -2 };

// Gives NULL if memory is short. `socket` and `expected` must outlive it.
Tls *tls_new(const int *socket, uint16_t port, const Expectation *expected);

// Computes for seconds. Only once it has given NO_FAILURE has the server proved who it is.
int tls_shake_hands(Tls *tls);

// These give a count of bytes, 0 to be tried again later, or a negated failure.
int tls_read(Tls *tls, uint8_t *bytes, size_t length);
int tls_write(Tls *tls, const uint8_t *bytes, size_t length);

// Says goodbye, and keeps the session for the next `tls_new`.
void tls_end(Tls *tls);

// On whichever task has it last.
void tls_free(Tls *tls);

#pragma once

#include <stdbool.h>

#include "net-failure.h"
#include "mbedtls/x509_crt.h"

// Whom a server must prove to be.
typedef struct {
  // In lower case.
  const char *host;
  int64_t todayUnixS;
  // Today may be later, so a certificate that starts after it passes.
  bool isLowerBound;
  // A certificate in DER whose name and key are trusted beside the built-in roots. Its length may be 0.
  const uint8_t *extraRoot;
  size_t extraRootBytes;
} Expectation;

typedef struct {
  int64_t fromUnixS, toUnixS;
} Validity;

bool chain_is_address(const char *host);

Failure chain_check_date(Validity validity, const Expectation *expected);

// `sent` is the server's list, its own certificate first. On success `validity` is when the whole path holds.
Failure chain_check(const mbedtls_x509_crt *sent, const Expectation *expected, Validity *validity);

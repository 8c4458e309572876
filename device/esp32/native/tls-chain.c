// Finds the path from a server's certificate to a root, and has mbedTLS verify it. Left to itself, mbedTLS wants every
// root parsed on the heap, the chain in order and the system's date. simulator/tls/chain.ts follows the same rules.
#include "tls-chain.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "mbedtls/asn1.h"
#include "mbedtls/oid.h"
#include "tls-roots.h"

#define MAX_PATH_LENGTH 8
// Certificates of one name could be strung together in very many ways.
#define MAX_SEARCH_STEPS 32
#define SEQUENCE (MBEDTLS_ASN1_CONSTRUCTED | MBEDTLS_ASN1_SEQUENCE)
#define VERSION_TAG 0xa0
#define DNS_NAME_TAG 0x82
#define IP_ADDRESS_TAG 0x87
#define NAME_CONSTRAINTS "\x06\x03\x55\x1d\x1e"

typedef struct {
  const uint8_t *start, *end;
} Span;

typedef struct {
  const Expectation *expected;
  const mbedtls_x509_crt *sent, *path[MAX_PATH_LENGTH];
  int stepsLeft;
  Validity validity;
  Failure refusal;
} Search;

static size_t lengthOf(Span span) {
  return span.end - span.start;
}

// Takes one DER element off the front and gives its content, which is empty if the element is not there.
static Span take(Span *from, int tag) {
  uint8_t *content = (uint8_t *)from->start;
  size_t length;
  if (mbedtls_asn1_get_tag(&content, from->end, &length, tag)) return (Span){from->end, from->end};
  from->start = content + length;
  return (Span){content, from->start};
}

// A root is a name and a key, which lie side by side in a certificate. Its dates would strand a device some day.
static Span takeRoot(Span *from) {
  const uint8_t *start = from->start;
  bool isWhole = lengthOf(take(from, SEQUENCE)) && lengthOf(take(from, SEQUENCE));
  return (Span){start, isWhole ? from->start : start};
}

static Span rootIn(Span der) {
  Span certificate = take(&der, SEQUENCE), fields = take(&certificate, SEQUENCE);
  take(&fields, VERSION_TAG);
  take(&fields, MBEDTLS_ASN1_INTEGER);
  for (int skipped = 0; skipped < 3; skipped++) take(&fields, SEQUENCE);
  return takeRoot(&fields);
}

static uint8_t *putHeader(uint8_t *to, size_t length) {
  memcpy(to, (uint8_t[]){SEQUENCE, 0x82, length >> 8, length}, 4);
  return to + 4;
}

// mbedTLS takes a root only as a certificate. One of version 1 has no restrictions, and nobody checks its signature.
static int parseRoot(mbedtls_x509_crt *certificate, Span root) {
#define ALGORITHM "\x30\x0a\x06\x08\x2a\x86\x48\xce\x3d\x04\x03\x02"
  static const char HEAD[] = "\x02\x01\x01" ALGORITHM "\x30\x0c\x31\x0a\x30\x08\x06\x03\x55\x04\x03\x0c\x01-"
                             "\x30\x20\x17\x0d" "700101000000Z" "\x18\x0f" "99991231235959Z";
  static const char TAIL[] = ALGORITHM "\x03\x02\x00\x00";
  size_t headBytes = sizeof(HEAD) - 1, tailBytes = sizeof(TAIL) - 1, signedBytes = headBytes + lengthOf(root);
  size_t length = 8 + signedBytes + tailBytes;
  uint8_t *der = malloc(length);
  if (!der) return MBEDTLS_ERR_X509_ALLOC_FAILED;
  uint8_t *fields = putHeader(putHeader(der, length - 4), signedBytes);
  memcpy(fields, HEAD, headBytes);
  memcpy(fields + headBytes, root.start, lengthOf(root));
  memcpy(fields + signedBytes, TAIL, tailBytes);
  int error = mbedtls_x509_crt_parse_der(certificate, der, length);
  free(der);
  return error;
}

static int64_t unixSOf(const mbedtls_x509_time *time) {
  // A year that starts in March has its leap day at the end.
  int year = time->year - (time->mon <= 2), month = (time->mon + 9) % 12;
  int64_t days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + time->day - 719469;
  return days * 86400 + time->hour * 3600 + time->min * 60 + time->sec;
}

Failure chain_check_date(Validity validity, const Expectation *expected) {
  if (expected->todayUnixS > validity.toUnixS) return CERTIFICATE_EXPIRED;
  return expected->isLowerBound || expected->todayUnixS >= validity.fromUnixS ? NO_FAILURE : CERTIFICATE_NOT_VALID_YET;
}

bool chain_is_address(const char *host) {
  struct in_addr address;
  return inet_pton(AF_INET, host, &address) == 1;
}

// mbedTLS compares DNS names, but falls back on the subject if there is none, and 2.28 knows no addresses.
static bool hasNameFor(const mbedtls_x509_crt *leaf, const char *host) {
  struct in_addr address;
  bool isAddress = inet_pton(AF_INET, host, &address) == 1;
  for (const mbedtls_x509_sequence *name = &leaf->subject_alt_names; name; name = name->next) {
    if (name->buf.tag != (isAddress ? IP_ADDRESS_TAG : DNS_NAME_TAG)) continue;
    if (!isAddress || (name->buf.len == sizeof(address) && !memcmp(name->buf.p, &address, sizeof(address)))) return true;
  }
  return false;
}

static bool servesTls(const mbedtls_x509_crt *certificate) {
  return !mbedtls_x509_crt_check_extended_key_usage(certificate, MBEDTLS_OID_SERVER_AUTH,
                                                    MBEDTLS_OID_SIZE(MBEDTLS_OID_SERVER_AUTH));
}

// mbedTLS cannot check them, and refuses them only if they are marked as critical.
static bool hasNameConstraints(const mbedtls_x509_crt *certificate) {
  if (!certificate->v3_ext.p) return false;
  Span field = {certificate->v3_ext.p, certificate->v3_ext.p + certificate->v3_ext.len}, list = take(&field, SEQUENCE);
  size_t idBytes = sizeof(NAME_CONSTRAINTS) - 1;
  for (Span extension; lengthOf(extension = take(&list, SEQUENCE)) >= idBytes;) {
    if (!memcmp(extension.start, NAME_CONSTRAINTS, idBytes)) return true;
  }
  return false;
}

static Failure failureOf(uint32_t flags) {
  if (flags & MBEDTLS_X509_BADCERT_CN_MISMATCH) return CERTIFICATE_FOR_OTHER_HOST;
  if (flags & (MBEDTLS_X509_BADCERT_BAD_MD | MBEDTLS_X509_BADCERT_BAD_PK | MBEDTLS_X509_BADCERT_BAD_KEY))
    return CERTIFICATE_WEAK;
  // A library that has a calendar goes by the system's date, which is not ours.
  return flags & ~(MBEDTLS_X509_BADCERT_EXPIRED | MBEDTLS_X509_BADCERT_FUTURE) ? CERTIFICATE_UNTRUSTED : NO_FAILURE;
}

static Failure verifySignatures(const Search *search, int length, Span root) {
  mbedtls_x509_crt *path = calloc(2, sizeof(*path));
  if (!path) return NO_ROOM;
  mbedtls_x509_crt *trusted = path + 1;
  mbedtls_x509_crt_init(path);
  mbedtls_x509_crt_init(trusted);
  int error = parseRoot(trusted, root);
  for (int index = 0; index < length && !error; index++)
    error = mbedtls_x509_crt_parse_der_nocopy(path, search->path[index]->raw.p, search->path[index]->raw.len);
  Failure failure = error == MBEDTLS_ERR_X509_ALLOC_FAILED ? NO_ROOM : CERTIFICATE_UNTRUSTED;
  if (!error) {
    mbedtls_x509_crt_profile profile = mbedtls_x509_crt_profile_next;
    profile.allowed_curves =
        MBEDTLS_X509_ID_FLAG(MBEDTLS_ECP_DP_SECP256R1) | MBEDTLS_X509_ID_FLAG(MBEDTLS_ECP_DP_SECP384R1);
    const char *name = chain_is_address(search->expected->host) ? NULL : search->expected->host;
    uint32_t flags = 0;
    error = mbedtls_x509_crt_verify_with_profile(path, trusted, NULL, &profile, name, &flags, NULL, NULL);
    if (!error || error == MBEDTLS_ERR_X509_CERT_VERIFY_FAILED) failure = failureOf(flags);
  }
  mbedtls_x509_crt_free(path);
  mbedtls_x509_crt_free(trusted);
  free(path);
  return failure;
}

static Failure checkPath(Search *search, int length, Span root) {
  Validity *all = &search->validity;
  *all = (Validity){INT64_MIN, INT64_MAX};
  for (int index = 0; index < length; index++) {
    const mbedtls_x509_crt *certificate = search->path[index];
    if (hasNameConstraints(certificate)) return CERTIFICATE_UNREADABLE;
    if (!servesTls(certificate)) return CERTIFICATE_UNTRUSTED;
    int64_t fromUnixS = unixSOf(&certificate->valid_from), toUnixS = unixSOf(&certificate->valid_to);
    if (fromUnixS > all->fromUnixS) all->fromUnixS = fromUnixS;
    if (toUnixS < all->toUnixS) all->toUnixS = toUnixS;
  }
  Failure failure = chain_check_date(*all, search->expected);
  return failure ? failure : verifySignatures(search, length, root);
}

// A DER name starts with its length, so whatever follows it in `name` does not matter.
static bool namesIssuerOf(const mbedtls_x509_crt *certificate, Span name) {
  const mbedtls_x509_buf *issuer = &certificate->issuer_raw;
  return lengthOf(name) >= issuer->len && !memcmp(name.start, issuer->p, issuer->len);
}

static bool endsAt(Search *search, int length, Span root) {
  if (!namesIssuerOf(search->path[length - 1], root)) return false;
  Failure failure = checkPath(search, length, root);
  if (search->refusal == CERTIFICATE_UNTRUSTED) search->refusal = failure;
  return !failure;
}

static bool isOnPath(const Search *search, int length, const mbedtls_x509_crt *certificate) {
  while (length--) {
    if (search->path[length] == certificate) return true;
  }
  return false;
}

// Servers send more than is needed, in any order, and an issuer may come twice, signed by two roots.
static bool leadsToRoot(Search *search, int length) {
  if (search->stepsLeft-- <= 0) return false;
  const Expectation *expected = search->expected;
  Span roots = {(const uint8_t *)ROOTS, (const uint8_t *)ROOTS + sizeof(ROOTS) - 1};
  for (Span root; lengthOf(root = takeRoot(&roots));) {
    if (endsAt(search, length, root)) return true;
  }
  Span extra = {expected->extraRoot, expected->extraRoot + expected->extraRootBytes};
  if (endsAt(search, length, rootIn(extra))) return true;

  for (const mbedtls_x509_crt *issuer = search->sent; issuer && length < MAX_PATH_LENGTH; issuer = issuer->next) {
    Span name = {issuer->subject_raw.p, issuer->subject_raw.p + issuer->subject_raw.len};
    if (isOnPath(search, length, issuer) || !namesIssuerOf(search->path[length - 1], name)) continue;
    search->path[length] = issuer;
    if (leadsToRoot(search, length + 1)) return true;
  }
  return false;
}

Failure chain_check(const mbedtls_x509_crt *sent, const Expectation *expected, Validity *validity) {
  if (!servesTls(sent) || !hasNameFor(sent, expected->host)) return CERTIFICATE_FOR_OTHER_HOST;
  if (mbedtls_x509_crt_check_key_usage(sent, MBEDTLS_X509_KU_DIGITAL_SIGNATURE)) return CERTIFICATE_MAY_NOT_SIGN;
  Search search = {expected, sent, {sent}, MAX_SEARCH_STEPS, {0, 0}, CERTIFICATE_UNTRUSTED};
  if (!leadsToRoot(&search, 1)) return search.refusal;
  *validity = search.validity;
  return NO_FAILURE;
}

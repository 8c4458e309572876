// For ESP-IDF's mbedTLS 4 and Debian's 2.28.
#include "tls-client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "mbedtls/md.h"
#include "mbedtls/ssl.h"
#include "mbedtls/version.h"
#include "psa/crypto.h"
#if MBEDTLS_VERSION_MAJOR < 4
#include "mbedtls/psa_util.h"
#endif

#if !defined(MBEDTLS_SSL_KEEP_PEER_CERTIFICATE)
#error "The chain is checked after the handshake, so mbedTLS must keep it"
#endif

#define DIGEST_BYTES 32
#define FIRST_RECORD_TYPE 20
#define LAST_RECORD_TYPE 23

// What one connection leaves to the next. Hourly uploads then cost neither a chain on the wire nor its signatures.
typedef struct {
  // Of the host, the port and the extra root, under which the leaf was proved.
  uint8_t serverDigest[DIGEST_BYTES], leafDigest[DIGEST_BYTES];
  Validity validity;
  bool isProved, hasSession;
  mbedtls_ssl_session session;
} Acquaintance;

struct Tls {
  const int *socket;
  const Expectation *expected;
  Acquaintance *server;
  mbedtls_ssl_config config;
  mbedtls_ssl_context ssl;
  // Why the socket failed, which mbedTLS does not pass on.
  Failure socketFailure;
  bool isSetUp, hasHeard, isTrusted;
  // mbedTLS must be given a write that it could not finish once more, at the same length.
  size_t unfinishedBytes;
};

static const int CIPHER_SUITES[] = {
#if MBEDTLS_VERSION_MAJOR >= 4
    MBEDTLS_TLS1_3_AES_128_GCM_SHA256,
    MBEDTLS_TLS1_3_AES_256_GCM_SHA384,
    MBEDTLS_TLS1_3_CHACHA20_POLY1305_SHA256,
#endif
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
    MBEDTLS_TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
    MBEDTLS_TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
    MBEDTLS_TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
    0,
};

// It belongs to one connection at a time, so it needs no lock.
static Acquaintance *lastServer;

static void forget(Acquaintance *server) {
  if (server) mbedtls_ssl_session_free(&server->session);
  free(server);
}

static void dropSession(Acquaintance *server) {
  mbedtls_ssl_session_free(&server->session);
  mbedtls_ssl_session_init(&server->session);
  server->hasSession = false;
}

static void keepSession(Tls *tls) {
  dropSession(tls->server);
  tls->server->hasSession = !mbedtls_ssl_get_session(&tls->ssl, &tls->server->session);
}

static bool hash(uint8_t *digest, const void *bytes, size_t length) {
  return !mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), bytes, length, digest);
}

static Acquaintance *takeAcquaintance(uint16_t port, const Expectation *expected) {
  uint8_t parts[2 * DIGEST_BYTES + sizeof(port)], digest[DIGEST_BYTES];
  memcpy(parts + 2 * DIGEST_BYTES, &port, sizeof(port));
  if (!hash(parts, expected->host, strlen(expected->host)) ||
      !hash(parts + DIGEST_BYTES, expected->extraRoot, expected->extraRootBytes) || !hash(digest, parts, sizeof(parts)))
    return NULL;

  Acquaintance *server = lastServer;
  lastServer = NULL;
  if (server && !memcmp(server->serverDigest, digest, DIGEST_BYTES) && !chain_check_date(server->validity, expected))
    return server;
  forget(server);
  if (!(server = calloc(1, sizeof(*server)))) return NULL;
  memcpy(server->serverDigest, digest, DIGEST_BYTES);
  mbedtls_ssl_session_init(&server->session);
  return server;
}

static int failSocket(Tls *tls, Failure failure) {
  tls->socketFailure = failure;
  return MBEDTLS_ERR_SSL_INTERNAL_ERROR;
}

static int sendBytes(void *context, const unsigned char *bytes, size_t length) {
  Tls *tls = context;
  int count = send(*tls->socket, bytes, length, MSG_NOSIGNAL);
  if (count >= 0) return count;
  return errno == EWOULDBLOCK ? MBEDTLS_ERR_SSL_WANT_WRITE : failSocket(tls, CONNECTION_BROKE);
}

static int receiveBytes(void *context, unsigned char *bytes, size_t length) {
  Tls *tls = context;
  int count = recv(*tls->socket, bytes, length, 0);
  if (count < 0 && errno == EWOULDBLOCK) return MBEDTLS_ERR_SSL_WANT_READ;
  if (count <= 0) return failSocket(tls, count ? CONNECTION_BROKE : PEER_LEFT);
  // As a captive portal's page, or a plain HTTP port.
  if (!tls->hasHeard && (bytes[0] < FIRST_RECORD_TYPE || bytes[0] > LAST_RECORD_TYPE))
    return failSocket(tls, TLS_NOT_SPOKEN);
  tls->hasHeard = true;
  return count;
}

Tls *tls_new(const int *socket, uint16_t port, const Expectation *expected) {
  Tls *tls = psa_crypto_init() ? NULL : calloc(1, sizeof(*tls));
  if (!tls) return NULL;
  tls->socket = socket;
  tls->expected = expected;
  mbedtls_ssl_config_init(&tls->config);
  mbedtls_ssl_init(&tls->ssl);
  if ((tls->server = takeAcquaintance(port, expected))) return tls;
  tls_free(tls);
  return NULL;
}

static int setUp(Tls *tls) {
  mbedtls_ssl_config *config = &tls->config;
  int error = mbedtls_ssl_config_defaults(config, MBEDTLS_SSL_IS_CLIENT, MBEDTLS_SSL_TRANSPORT_STREAM,
                                          MBEDTLS_SSL_PRESET_DEFAULT);
  if (error) return error;
  // The handshake still proves that the server holds its certificate's key. `trust` then judges that certificate,
  // before anything is written: by then the handshake's memory is free, and the server's patience does not run.
  mbedtls_ssl_conf_authmode(config, MBEDTLS_SSL_VERIFY_NONE);
  mbedtls_ssl_conf_ciphersuites(config, CIPHER_SUITES);
#if MBEDTLS_VERSION_MAJOR >= 4
  static const uint16_t GROUPS[] = {MBEDTLS_SSL_IANA_TLS_GROUP_X25519, MBEDTLS_SSL_IANA_TLS_GROUP_SECP256R1,
                                    MBEDTLS_SSL_IANA_TLS_GROUP_SECP384R1, 0};
  mbedtls_ssl_conf_groups(config, GROUPS);
  mbedtls_ssl_conf_tls13_key_exchange_modes(config, MBEDTLS_SSL_TLS1_3_KEY_EXCHANGE_MODE_EPHEMERAL_ALL);
#else
  static const mbedtls_ecp_group_id CURVES[] = {MBEDTLS_ECP_DP_CURVE25519, MBEDTLS_ECP_DP_SECP256R1,
                                                MBEDTLS_ECP_DP_SECP384R1, MBEDTLS_ECP_DP_NONE};
  mbedtls_ssl_conf_curves(config, CURVES);
  mbedtls_ssl_conf_min_version(config, MBEDTLS_SSL_MAJOR_VERSION_3, MBEDTLS_SSL_MINOR_VERSION_3);
  mbedtls_ssl_conf_rng(config, mbedtls_psa_get_random, MBEDTLS_PSA_RANDOM_STATE);
#endif
  const char *host = tls->expected->host;
  if ((error = mbedtls_ssl_setup(&tls->ssl, config))) return error;
  if ((error = mbedtls_ssl_set_hostname(&tls->ssl, chain_is_address(host) ? NULL : host))) return error;
  mbedtls_ssl_set_bio(&tls->ssl, tls, sendBytes, receiveBytes, NULL);
  // A server need not renew a ticket that it accepts, so ours is used until another comes.
  return tls->server->hasSession ? mbedtls_ssl_set_session(&tls->ssl, &tls->server->session) : 0;
}

// A resumed session has only its leaf, which is why that is remembered.
static Failure trust(Tls *tls) {
  Acquaintance *server = tls->server;
  const mbedtls_x509_crt *sent = mbedtls_ssl_get_peer_cert(&tls->ssl);
  uint8_t digest[DIGEST_BYTES];
  if (!sent || !sent->raw.p) return CERTIFICATE_UNREADABLE;
  if (!hash(digest, sent->raw.p, sent->raw.len)) return NO_ROOM;
  if (server->isProved && !memcmp(server->leafDigest, digest, DIGEST_BYTES)) return NO_FAILURE;
  memcpy(server->leafDigest, digest, DIGEST_BYTES);
  Failure failure = chain_check(sent, tls->expected, &server->validity);
  server->isProved = !failure;
  return failure;
}

static Failure failureOf(const Tls *tls, int error) {
  if (tls->socketFailure) return tls->socketFailure;
  if (!error || error == MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY) return PEER_LEFT;
  if (error == MBEDTLS_ERR_SSL_ALLOC_FAILED || error == MBEDTLS_ERR_X509_ALLOC_FAILED) return NO_ROOM;
  if (error == MBEDTLS_ERR_SSL_FATAL_ALERT_MESSAGE) return TLS_REFUSED;
  bool isOfX509 = error <= MBEDTLS_ERR_X509_FEATURE_UNAVAILABLE && error >= MBEDTLS_ERR_X509_FATAL_ERROR;
  return isOfX509 || error == MBEDTLS_ERR_ASN1_UNEXPECTED_TAG ? CERTIFICATE_UNREADABLE : TLS_FAILED;
}

int tls_shake_hands(Tls *tls) {
  int error = tls->isSetUp ? 0 : setUp(tls);
  tls->isSetUp = true;
  if (!error) error = mbedtls_ssl_handshake(&tls->ssl);
  if (error == MBEDTLS_ERR_SSL_WANT_READ) return TLS_WANTS_READ;
  if (error == MBEDTLS_ERR_SSL_WANT_WRITE) return TLS_WANTS_WRITE;
  if (error) return failureOf(tls, error);

  Failure failure = trust(tls);
  if (failure) {
    mbedtls_ssl_send_alert_message(&tls->ssl, MBEDTLS_SSL_ALERT_LEVEL_FATAL, MBEDTLS_SSL_ALERT_MSG_BAD_CERT);
    return failure;
  }
  tls->isTrusted = true;
  // In TLS 1.3 the session comes later, with a ticket.
  if (!strcmp(mbedtls_ssl_get_version(&tls->ssl), "TLSv1.2")) keepSession(tls);
  return NO_FAILURE;
}

static int outcomeOf(Tls *tls, int result) {
  if (result > 0) return result;
#if MBEDTLS_VERSION_MAJOR >= 4
  // A read only notices a ticket. Whichever call comes next takes it in, and that may be a write.
  if (result == MBEDTLS_ERR_SSL_RECEIVED_NEW_SESSION_TICKET) {
    keepSession(tls);
    return 0;
  }
#endif
  return result == MBEDTLS_ERR_SSL_WANT_READ || result == MBEDTLS_ERR_SSL_WANT_WRITE ? 0 : -(int)failureOf(tls, result);
}

int tls_read(Tls *tls, uint8_t *bytes, size_t length) {
  return tls->isTrusted ? outcomeOf(tls, mbedtls_ssl_read(&tls->ssl, bytes, length)) : -TLS_FAILED;
}

int tls_write(Tls *tls, const uint8_t *bytes, size_t length) {
  if (!tls->isTrusted || length < tls->unfinishedBytes) return -TLS_FAILED;
  if (tls->unfinishedBytes) length = tls->unfinishedBytes;
  int count = outcomeOf(tls, mbedtls_ssl_write(&tls->ssl, bytes, length));
  tls->unfinishedBytes = count ? 0 : length;
  return count;
}

void tls_end(Tls *tls) {
  if (tls->isTrusted) mbedtls_ssl_close_notify(&tls->ssl);
  else if (tls->isSetUp) dropSession(tls->server);
  if (!tls->server->isProved) return;
  forget(lastServer);
  lastServer = tls->server;
  tls->server = NULL;
}

void tls_free(Tls *tls) {
  mbedtls_ssl_free(&tls->ssl);
  mbedtls_ssl_config_free(&tls->config);
  forget(tls->server);
  free(tls);
}

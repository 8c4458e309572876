// Provisioning's crypto, from the mbedTLS that Wi-Fi and TLS bring in anyway. On the chip it uses the accelerators.
// Making a buffer may move the others, so each function makes its result before it takes its arguments.
#include "xsmc.h"

// mbedTLS 4 calls its big numbers private, though ESP-IDF offers them and uses them for its own security 2.
#define MBEDTLS_DECLARE_PRIVATE_IDENTIFIERS
#include "psa/crypto.h"
// The SDK compiles all our C with the same flags, outside ESP-IDF's build, and structures depend on these settings.
#if defined(ESP_PLATFORM) && !(defined(ESP_CONFIG_H) && defined(MBEDTLS_CONFIG_FILE) && MBEDTLS_MAJOR_VERSION == 4)
#error "This is not the configuration that ESP-IDF builds mbedTLS with. Keep C_FLAGS_SUBPLATFORM as the manifest sets it."
#endif
#if __has_include("mbedtls/bignum.h")
#include "mbedtls/bignum.h"
#else
#include "mbedtls/private/bignum.h"
#endif

#define AES_BLOCK_BYTES 16
#define GCM_TAG_BYTES 16

typedef struct {
  uint8_t *start;
  xsUnsignedValue length;
} Bytes;

static Bytes argument(xsMachine *the, int index) {
  Bytes bytes;
  xsmcGetBufferReadable(xsArg(index), (void **)&bytes.start, &bytes.length);
  return bytes;
}

static Bytes makeResult(xsMachine *the, xsUnsignedValue length) {
  return (Bytes){xsmcSetArrayBuffer(xsResult, NULL, length), length};
}

static void check(xsMachine *the, int status) {
  if (status) xsUnknownError("mbedTLS failed with %d", status);
}

// The caller destroys the key.
static psa_key_id_t importAesKey(xsMachine *the, Bytes key, psa_algorithm_t algorithm) {
  psa_key_attributes_t attributes = psa_key_attributes_init();
  psa_key_id_t id;
  psa_set_key_type(&attributes, PSA_KEY_TYPE_AES);
  psa_set_key_algorithm(&attributes, algorithm);
  psa_set_key_usage_flags(&attributes, PSA_KEY_USAGE_ENCRYPT | PSA_KEY_USAGE_DECRYPT);
  check(the, psa_crypto_init());
  check(the, psa_import_key(&attributes, key.start, key.length, &id));
  return id;
}

static Bytes partToHash(xsMachine *the, int index) {
  Bytes bytes;
  xsmcGetIndex(xsVar(0), xsArg(1), index);
  xsmcGetBufferReadable(xsVar(0), (void **)&bytes.start, &bytes.length);
  return bytes;
}

void twomes_sha2(xsMachine *the) {
  int bits = xsmcToInteger(xsArg(0));
  xsmcVars(1);
  xsmcGet(xsVar(0), xsArg(1), xsID("length"));
  int parts = xsmcToInteger(xsVar(0));
  // An exception later on would leave the accelerator taken.
  for (int index = 0; index < parts; index++) partToHash(the, index);
  check(the, psa_crypto_init());
  Bytes digest = makeResult(the, bits / 8);
  psa_hash_operation_t hash = psa_hash_operation_init();
  psa_status_t status = psa_hash_setup(&hash, bits == 256 ? PSA_ALG_SHA_256 : PSA_ALG_SHA_512);
  for (int index = 0; index < parts && !status; index++) {
    Bytes part = partToHash(the, index);
    status = psa_hash_update(&hash, part.start, part.length);
  }
  size_t written;
  if (!status) status = psa_hash_finish(&hash, digest.start, digest.length, &written);
  psa_hash_abort(&hash);
  check(the, status);
}

void twomes_aes_block(xsMachine *the) {
  Bytes result = makeResult(the, AES_BLOCK_BYTES), block = argument(the, 1);
  psa_key_id_t key = importAesKey(the, argument(the, 0), PSA_ALG_ECB_NO_PADDING);
  size_t written;
  psa_status_t status =
      psa_cipher_encrypt(key, PSA_ALG_ECB_NO_PADDING, block.start, block.length, result.start, result.length, &written);
  psa_destroy_key(key);
  check(the, status);
}

void twomes_gcm(xsMachine *the) {
  int seals = xsmcTest(xsArg(3));
  int length = (int)argument(the, 2).length + (seals ? GCM_TAG_BYTES : -GCM_TAG_BYTES);
  if (length < 0) return;
  Bytes result = makeResult(the, length), nonce = argument(the, 1), input = argument(the, 2);
  psa_key_id_t key = importAesKey(the, argument(the, 0), PSA_ALG_GCM);
  size_t written;
  psa_status_t status = (seals ? psa_aead_encrypt : psa_aead_decrypt)(
      key, PSA_ALG_GCM, nonce.start, nonce.length, NULL, 0, input.start, input.length, result.start, length, &written);
  psa_destroy_key(key);
  // Not only a wrong tag: what a stranger sent must not end in an exception, whatever a driver calls it.
  if (status && !seals) xsmcSetUndefined(xsResult);
  else check(the, status);
}

void twomes_mod_pow(xsMachine *the) {
  enum { BASE, EXPONENT, MODULUS, POWER, NUMBERS };
  Bytes result = makeResult(the, argument(the, MODULUS).length);
  Bytes given[] = {argument(the, BASE), argument(the, EXPONENT), argument(the, MODULUS)};
  mbedtls_mpi numbers[NUMBERS];
  int status = 0;
  for (int index = 0; index < NUMBERS; index++) {
    mbedtls_mpi_init(&numbers[index]);
    if (index < POWER && !status) status = mbedtls_mpi_read_binary(&numbers[index], given[index].start, given[index].length);
  }
  if (!status) status = mbedtls_mpi_exp_mod(&numbers[POWER], &numbers[BASE], &numbers[EXPONENT], &numbers[MODULUS], NULL);
  if (!status) status = mbedtls_mpi_write_binary(&numbers[POWER], result.start, result.length);
  for (int index = 0; index < NUMBERS; index++) mbedtls_mpi_free(&numbers[index]);
  check(the, status);
}

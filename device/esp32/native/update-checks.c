// An update's signature and hash, by mbedTLS.
#include "xsmc.h"

#include "psa/crypto.h"
#include "update.h"

#define SHA256_BYTES 32
#define READ_BYTES 512

// (firstByte, length). The image stays off the JavaScript heap.
void twomes_hash_spare(xsMachine *the) {
  uint8_t bytes[READ_BYTES] = {xsmcToInteger(xsArg(0))};
  uint32_t length = xsmcToInteger(xsArg(1));
  uint8_t *digest = xsmcSetArrayBuffer(xsResult, NULL, SHA256_BYTES);
  psa_hash_operation_t hash = psa_hash_operation_init();
  int status = psa_crypto_init();
  if (!status) status = psa_hash_setup(&hash, PSA_ALG_SHA_256);
  if (!status) status = psa_hash_update(&hash, bytes, 1);
  for (uint32_t offset = 1; offset < length && !status; offset += READ_BYTES) {
    uint32_t count = length - offset < READ_BYTES ? length - offset : READ_BYTES;
    status = twomes_read_spare(offset, bytes, count);
    if (!status) status = psa_hash_update(&hash, bytes, count);
  }
  size_t written;
  if (!status) status = psa_hash_finish(&hash, digest, SHA256_BYTES, &written);
  psa_hash_abort(&hash);
  if (status) xsUnknownError("hashing failed with %d", status);
}

// (publicKey, message, signature). Whatever goes wrong means no.
void twomes_is_signed(xsMachine *the) {
  enum { KEY, MESSAGE, SIGNATURE, ARGUMENTS };
  void *bytes[ARGUMENTS];
  xsUnsignedValue lengths[ARGUMENTS];
  for (int index = 0; index < ARGUMENTS; index++) xsmcGetBufferReadable(xsArg(index), &bytes[index], &lengths[index]);

  const psa_algorithm_t algorithm = PSA_ALG_ECDSA(PSA_ALG_SHA_256);
  psa_key_attributes_t attributes = psa_key_attributes_init();
  psa_set_key_type(&attributes, PSA_KEY_TYPE_ECC_PUBLIC_KEY(PSA_ECC_FAMILY_SECP_R1));
  psa_set_key_bits(&attributes, 256);
  psa_set_key_algorithm(&attributes, algorithm);
  psa_set_key_usage_flags(&attributes, PSA_KEY_USAGE_VERIFY_HASH);
  psa_key_id_t key = 0;
  uint8_t digest[SHA256_BYTES];
  size_t written;
  int hasFailed = psa_crypto_init() || psa_import_key(&attributes, bytes[KEY], lengths[KEY], &key) ||
                  psa_hash_compute(PSA_ALG_SHA_256, bytes[MESSAGE], lengths[MESSAGE], digest, SHA256_BYTES, &written) ||
                  psa_verify_hash(key, algorithm, digest, SHA256_BYTES, bytes[SIGNATURE], lengths[SIGNATURE]);
  psa_destroy_key(key);
  xsmcSetBoolean(xsResult, !hasFailed);
}

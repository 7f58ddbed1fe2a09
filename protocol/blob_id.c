// The SHA256_* calls skip OpenSSL 3's provider set-up, which costs every process milliseconds.
#define OPENSSL_API_COMPAT 0x10101000L

#include "protocol/blob_id.h"

#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

static const char HEX_DIGITS[] = "0123456789abcdef";

struct BlobHasher {
    SHA256_CTX state;
};

static BlobId finish(SHA256_CTX *state) {
    uint8_t digest[SHA256_DIGEST_LENGTH];
    SHA256_Final(digest, state);
    BlobId id = {0};
    for (size_t i = 0; i < sizeof digest; i++) {
        id.hex[2 * i] = HEX_DIGITS[digest[i] >> 4];
        id.hex[2 * i + 1] = HEX_DIGITS[digest[i] & 15];
    }
    return id;
}

BlobId blob_id_of(Bytes bytes) {
    SHA256_CTX state;
    SHA256_Init(&state);
    SHA256_Update(&state, bytes.data, bytes.size);
    return finish(&state);
}

BlobId blob_id_consume(Buffer *bytes) {
    BlobId id = blob_id_of(buffer_bytes(bytes));
    buffer_free(bytes);
    return id;
}

bool blob_id_parse(const char *text, BlobId *id) {
    if (!text || strspn(text, HEX_DIGITS) != BLOB_ID_LENGTH || text[BLOB_ID_LENGTH])
        return false;
    memcpy(id->hex, text, sizeof id->hex);
    return true;
}

bool blob_id_equal(const BlobId *a, const BlobId *b) {
    return memcmp(a->hex, b->hex, BLOB_ID_LENGTH) == 0;
}

BlobHasher *blob_hasher_create(void) {
    BlobHasher *hasher = malloc(sizeof *hasher);
    if (hasher)
        SHA256_Init(&hasher->state);
    return hasher;
}

void blob_hasher_add(BlobHasher *hasher, const void *data, size_t size) {
    SHA256_Update(&hasher->state, data, size);
}

BlobId blob_hasher_finish(BlobHasher *hasher) {
    BlobId id = finish(&hasher->state);
    free(hasher);
    return id;
}

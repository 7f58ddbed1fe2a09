// Content addresses: the SHA-256 of some bytes.
#ifndef KILN_PROTOCOL_BLOB_ID_H
#define KILN_PROTOCOL_BLOB_ID_H

#include "protocol/alloc.h"
#include "protocol/buffer.h"

enum { BLOB_ID_LENGTH = 64 };

typedef struct BlobId {
    char hex[BLOB_ID_LENGTH + 1]; // lower case, NUL-terminated
} BlobId;

typedef LIST(BlobId) BlobIdList;

BlobId blob_id_of(Bytes bytes);
// The same, and frees the buffer.
BlobId blob_id_consume(Buffer *bytes);
// False unless `text` is 64 lower-case hex digits. `text` may be NULL.
bool blob_id_parse(const char *text, BlobId *id);
bool blob_id_equal(const BlobId *a, const BlobId *b);

// For bytes that arrive in pieces. Create returns NULL without memory; finish frees the hasher.
typedef struct BlobHasher BlobHasher;
BlobHasher *blob_hasher_create(void);
void blob_hasher_add(BlobHasher *hasher, const void *data, size_t size);
BlobId blob_hasher_finish(BlobHasher *hasher);

#endif

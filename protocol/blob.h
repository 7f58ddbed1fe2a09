// Immutable bytes in memory with their address, shared between threads by reference count.
#ifndef KILN_PROTOCOL_BLOB_H
#define KILN_PROTOCOL_BLOB_H

#include "protocol/blob_id.h"

#include <stdatomic.h>

typedef struct Blob {
    BlobId id;
    Bytes bytes; // aligned as malloc aligns
    atomic_uint references;
} Blob;

// Takes the buffer's bytes and leaves it empty. With `id` NULL the bytes are hashed.
Blob *blob_adopt(Buffer *buffer, const BlobId *id);
Blob *blob_retain(Blob *blob);
// Accepts NULL.
void blob_release(Blob *blob);

#endif

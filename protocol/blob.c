#include "protocol/blob.h"

#include "protocol/alloc.h"

Blob *blob_adopt(Buffer *buffer, const BlobId *id) {
    Blob *blob = NEW(Blob);
    blob->bytes = (Bytes){alloc_resize(buffer->data, buffer->size, 1), buffer->size};
    blob->id = id ? *id : blob_id_of(blob->bytes);
    atomic_init(&blob->references, 1);
    *buffer = (Buffer){0};
    return blob;
}

Blob *blob_retain(Blob *blob) {
    atomic_fetch_add(&blob->references, 1);
    return blob;
}

void blob_release(Blob *blob) {
    if (blob && atomic_fetch_sub(&blob->references, 1) == 1) {
        free((void *)blob->bytes.data);
        free(blob);
    }
}

// Blobs in memory, up to a number of bytes; the least recently used go first. Thread-safe.
#ifndef KILN_SERVER_WORKER_BLOB_CACHE_H
#define KILN_SERVER_WORKER_BLOB_CACHE_H

#include "protocol/blob.h"

typedef struct BlobCache BlobCache;

// `save` gets each unsaved blob before the cache lets go of it, so that a blob that was put is always
// found, saved or forgotten. It must not call the cache.
BlobCache *blob_cache_create(size_t capacity, void (*save)(void *context, const Blob *blob), void *context);
// Once more than `most_spilled` bytes have had to make room, it holds no more than `capacity`. Set it before
// use.
void blob_cache_shrink_on_overflow(BlobCache *cache, size_t most_spilled, size_t capacity);
bool blob_cache_has_overflowed(BlobCache *cache);
// Saves nothing.
void blob_cache_free(BlobCache *cache);

// Retains the blob. `saved` says that a copy exists elsewhere.
void blob_cache_put(BlobCache *cache, Blob *blob, bool saved);
// A reference for the caller to release, or NULL.
Blob *blob_cache_get(BlobCache *cache, const BlobId *id);
// Saves the blob now, if it is here and unsaved.
void blob_cache_save(BlobCache *cache, const BlobId *id);
// Lets go of the blob without saving it, if it is here.
void blob_cache_forget(BlobCache *cache, const BlobId *id);

#endif

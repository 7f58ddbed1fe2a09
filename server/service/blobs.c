#include "server/service/blobs.h"

#include "protocol/alloc.h"
#include "server/log/log.h"
#include "storage/blobs.h"

#include <time.h>

typedef struct ChunkWrite {
    BlobChunk chunk;
    DiskDone done;
    void *context;
} ChunkWrite;

typedef struct RangeRead {
    Disk *disk;
    BlobId id;
    uint64_t offset, blob_size;
    size_t length;
    bool await_writes;
    Buffer bytes;
    BlobReply reply;
    void *context;
} RangeRead;

static bool write_chunk(Store *store, void *context, Error *error) {
    const BlobChunk *chunk = &((ChunkWrite *)context)->chunk;
    if (!store_blob_append(store, chunk->draft, chunk->start, buffer_bytes(&chunk->bytes), error))
        return false;
    if (!chunk->last)
        return true;
    if (!store_blob_seal(store, chunk->draft, &chunk->id, chunk->start + chunk->bytes.size, error))
        return false;
    return chunk->job ? store_blob_hold(store, &chunk->id, chunk->job, error)
                      : store_blob_keep(store, &chunk->id, time(NULL) + BLOB_KEPT_SECONDS, error);
}

static void on_written(void *context, const Error *error) {
    ChunkWrite *write = context;
    buffer_free(&write->chunk.bytes);
    write->done(write->context, error);
    free(write);
}

void blobs_write(Disk *disk, BlobChunk *chunk, DiskDone done, void *context) {
    ChunkWrite *write = NEW(ChunkWrite);
    *write = (ChunkWrite){*chunk, done, context};
    chunk->bytes = (Buffer){0};
    disk_post(disk, DISK_ORDERED, write_chunk, on_written, write);
}

static bool discard_draft(Store *store, void *draft, Error *error) {
    return store_blob_discard(store, *(int64_t *)draft, error);
}

static void on_discarded(void *draft, const Error *error) {
    if (error)
        log_warning("an unfinished blob stays until the next start: %s", error->message);
    free(draft);
}

void blobs_discard(Disk *disk, int64_t draft) {
    int64_t *key = NEW(int64_t);
    *key = draft;
    disk_post(disk, DISK_ORDERED, discard_draft, on_discarded, key);
}

static bool read_range(Store *store, void *context, Error *error) {
    RangeRead *read = context;
    return store_blob_read(store, &read->id, read->offset, read->length, &read->bytes, &read->blob_size,
                           error);
}

static void on_read(void *context, const Error *error) {
    RangeRead *read = context;
    if (error && read->await_writes) {
        read->await_writes = false;
        disk_post(read->disk, DISK_ORDERED, read_range, on_read, read);
        return;
    }
    if (error)
        buffer_free(&read->bytes);
    read->reply(read->context, &read->bytes, read->blob_size, error);
    buffer_free(&read->bytes);
    free(read);
}

void blobs_read(Disk *disk, const BlobId *id, uint64_t offset, size_t length, bool await_writes,
                BlobReply reply, void *context) {
    RangeRead *read = NEW(RangeRead);
    *read = (RangeRead){.disk = disk,
                        .id = *id,
                        .offset = offset,
                        .length = length,
                        .await_writes = await_writes,
                        .reply = reply,
                        .context = context};
    disk_post(disk, DISK_READ, read_range, on_read, read);
}

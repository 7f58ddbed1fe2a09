#include "server/service/blobs.h"

#include "protocol/alloc.h"
#include "server/log/log.h"
#include "server/service/state.h"
#include "storage/blobs.h"

#include <time.h>

// A check takes turns with other reads after this much.
enum { CHECK_STEP_BYTES = 4 << 20 };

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
    bool only_checks; // keeps no bytes, and goes on to the blob's end
    uint64_t largest; // blob that is checked
    Buffer bytes;
    bool damaged; // as the writer has found, with this error
    Error damage;
    BlobReply reply;
    void *context;
} RangeRead;

typedef struct BundleRead {
    BlobIdList ids;
    size_t length;
    Buffer bytes;
    BlobReply reply;
    void *context;
} BundleRead;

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
    disk_post(disk, chunk->is_behind ? DISK_BEHIND : DISK_ORDERED, write_chunk, on_written, write);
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
    if (!read->only_checks)
        return store_blob_read(store, &read->id, read->offset, read->length, &read->bytes, &read->blob_size,
                               error);
    return store_blob_read(store, &read->id, 0, 0, NULL, &read->blob_size, error) &&
           (read->blob_size > read->largest ||
            store_blob_read(store, &read->id, read->offset, CHECK_STEP_BYTES, NULL, &read->blob_size, error));
}

// The writer has the last word, since good bytes may have come meanwhile.
static bool read_or_drop(Store *store, void *context, Error *error) {
    RangeRead *read = context;
    bool is_read = read_range(store, read, error);
    read->damaged = !is_read && error->code == ERROR_DAMAGED;
    if (!read->damaged)
        return is_read;
    read->damage = *error;
    return store_blob_drop(store, &read->id, error);
}

static void on_read(void *context, const Error *error);

static void conclude_read(void *context, const Error *error) {
    RangeRead *read = context;
    if (read->damaged) {
        log_error("blob %s is damaged%s%s; check the disk, and run `kilnd verify`", read->id.hex,
                  error ? ", and cannot be dropped: " : "", error ? error->message : "");
        error = &read->damage;
    }
    if (!error && read->only_checks && read->blob_size <= read->largest &&
        (read->offset += CHECK_STEP_BYTES) < read->blob_size) {
        disk_post(read->disk, DISK_READ, read_range, on_read, read);
        return;
    }
    if (error)
        buffer_free(&read->bytes);
    read->reply(read->context, &read->bytes, read->blob_size, error);
    buffer_free(&read->bytes);
    free(read);
}

static void on_read(void *context, const Error *error) {
    RangeRead *read = context;
    if (error && (read->await_writes || error->code == ERROR_DAMAGED))
        disk_post(read->disk, DISK_ORDERED, read_or_drop, conclude_read, read);
    else
        conclude_read(read, error);
}

static void start_read(RangeRead model) {
    RangeRead *read = NEW(RangeRead);
    *read = model;
    disk_post(read->disk, DISK_READ, read_range, on_read, read);
}

void blobs_read(Disk *disk, const BlobId *id, uint64_t offset, size_t length, bool await_writes,
                BlobReply reply, void *context) {
    start_read((RangeRead){disk, *id, offset, .length = length, .await_writes = await_writes, .reply = reply,
                           .context = context});
}

static bool read_bundle(Store *store, void *context, Error *error) {
    BundleRead *read = context;
    Buffer blob = {0};
    uint64_t size;
    read->bytes.size = 0;
    for (size_t i = 0; i < read->ids.count && read->bytes.size + sizeof size < read->length; i++) {
        size_t room = read->length - read->bytes.size - sizeof size;
        if (!store_blob_read(store, &read->ids.items[i], 0, room, &blob, &size, error) || size > room)
            break;
        buffer_append(&read->bytes, &size, sizeof size);
        buffer_append(&read->bytes, blob.data, blob.size);
    }
    buffer_free(&blob);
    return true;
}

static void on_bundle_read(void *context, const Error *error) {
    BundleRead *read = context;
    read->reply(read->context, &read->bytes, read->bytes.size, error);
    buffer_free(&read->bytes);
    free(read->ids.items);
    free(read);
}

void blobs_read_bundle(Disk *disk, const BlobId *ids, size_t count, size_t length, BlobReply reply,
                       void *context) {
    BundleRead *read = NEW(BundleRead);
    *read = (BundleRead){.length = length, .reply = reply, .context = context};
    for (size_t i = 0; i < count; i++) {
        LIST_PUSH(read->ids, ids[i]);
        read->ids.items[i].hex[BLOB_ID_LENGTH] = '\0'; // a child may send anything
    }
    disk_post(disk, DISK_READ, read_bundle, on_bundle_read, read);
}

void service_blob_check(Service *service, const BlobId *id, uint64_t largest, BlobReply reply,
                        void *context) {
    start_read((RangeRead){service->disk, *id, .only_checks = true, .largest = largest, .reply = reply,
                           .context = context});
}

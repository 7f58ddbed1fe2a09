// Blobs on their way to and from the disk's threads.
#ifndef KILN_SERVER_SERVICE_BLOBS_H
#define KILN_SERVER_SERVICE_BLOBS_H

#include "server/service/disk.h"
#include "server/service/service.h"

// How long a blob outlives its last upload or submission, so that a client can count on it a while.
enum { BLOB_KEPT_SECONDS = 3600 };

typedef struct BlobChunk {
    int64_t draft;
    uint64_t start;
    Buffer bytes;
    // The last chunk seals the blob, for the job with this key to hold or, with 0, as an upload.
    bool last;
    BlobId id;
    int64_t job;
    bool is_behind; // its sender goes on without an answer
} BlobChunk;

// Takes the chunk's bytes.
void blobs_write(Disk *disk, BlobChunk *chunk, DiskDone done, void *context);
void blobs_discard(Disk *disk, int64_t draft);

// With `await_writes`, finds also a blob whose writing has not been answered yet. A blob that is
// damaged has been dropped by the time of the reply, ERROR_DAMAGED.
void blobs_read(Disk *disk, const BlobId *id, uint64_t offset, size_t length, bool await_writes,
                BlobReply reply, void *context);
// For a WorkerHost's `read_bundle`. The bundle ends before a blob that cannot be read, which is left for
// blobs_read() to wait for or to report.
void blobs_read_bundle(Disk *disk, const BlobId *ids, size_t count, size_t length, BlobReply reply,
                       void *context);

#endif

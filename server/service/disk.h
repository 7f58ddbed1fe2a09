// The store, on threads of its own: one writes, in order and many calls to a commit, and one reads.
#ifndef KILN_SERVER_SERVICE_DISK_H
#define KILN_SERVER_SERVICE_DISK_H

#include "storage/store.h"

#include <uv.h>

typedef struct Disk Disk;

typedef enum DiskAccess {
    DISK_READ,    // sees the writes that have been answered, and waits for no other
    DISK_ORDERED, // reads or writes, after every earlier call but DISK_READ
    DISK_BEHIND, // likewise, and nothing waits for it, so it may wait a moment for others to share its commit
    DISK_SYNCED, // likewise ordered, and is safe from a power cut when it is answered
    DISK_ALONE,  // likewise ordered, outside any transaction
    DISK_ASIDE,  // gets no store: work too long for the loop, in order on a third thread
} DiskAccess;

// Runs on a disk thread, and has all of its effects on the store or none. Where a shared commit fails it
// runs again by itself, so it must start its outputs afresh.
typedef bool (*DiskWork)(Store *store, void *context, Error *error);
// Runs later on the loop, in order among the ordered calls. `error` is NULL after success.
typedef void (*DiskDone)(void *context, const Error *error);

// Takes the stores. `reader` may be NULL. `free_draft` is from store_blobs_recover().
Disk *disk_create(uv_loop_t *loop, Store *writer, Store *reader, int64_t free_draft);
// Blocks until every call so far has run, and answers them. False where there were none.
bool disk_drain(Disk *disk);
// Drain it first.
void disk_close(Disk *disk);

void disk_post(Disk *disk, DiskAccess access, DiskWork work, DiskDone done, void *context);
// A key for store_blob_append(); never 0.
int64_t disk_new_draft(Disk *disk);

#endif

// Runs tasks. A task is a pure function from blobs to blobs; a Baker only keeps what tasks of one job have
// in common (the loaded scene, its ray-tracing structures) from one task to the next.
#ifndef KILN_BAKERS_PIPELINE_BAKER_H
#define KILN_BAKERS_PIPELINE_BAKER_H

#include "bakers/core/pool.h"
#include "protocol/blob.h"
#include "protocol/error.h"
#include "protocol/limits.h"

// How blobs reach and leave a Baker. All are called from several threads at once, and may block.
typedef struct BlobHost {
    void *context;
    // Returns a reference for the caller to release, or NULL.
    Blob *(*fetch)(void *context, const BlobId *id, Error *error);
    // Retains the blob if it needs it after the call. Later tasks fetch most blobs again.
    bool (*store)(void *context, Blob *blob, Error *error);
    // No blob but a file outlives the job or leaves the machine, so none need be checked or shared by
    // content. Such a job has no state of a base, and leaves none.
    bool is_transient;
    // Gives those of many blobs that it can get more quickly together, and leaves the other places NULL. The
    // function may be NULL.
    void (*fetch_many)(void *context, const BlobId *ids, size_t count, Blob **blobs);
} BlobHost;

// The bytes of blobs that a host should keep in memory. Estimates of memory count on it.
static inline uint64_t baker_cache_bytes(const Limits *limits) {
    const uint64_t most = 96 << 20, share = limits->job_memory_bytes / 8;
    return share < most ? share : most;
}

// A bake has not outgrown the cache until this much has been pushed out of it. The oldest blobs, such as the
// user's file, are seldom read again.
static inline uint64_t baker_cache_spill_bytes(const Limits *limits) {
    return baker_cache_bytes(limits) / 3;
}

// Each stage reads the tiles in the order that the last wrote them, so a bake that has outgrown the cache
// finds none of them there. It needs room only for what is read again at once.
static inline uint64_t baker_streaming_cache_bytes(const Limits *limits) {
    return baker_cache_bytes(limits) / 6;
}

// How many tasks of a stage with large tasks run at once.
unsigned baker_large_task_limit(unsigned threads, uint32_t task_count);

typedef struct Baker Baker;

// The pool must outlive the Baker.
Baker *baker_create(Pool *pool, const Limits *limits, BlobHost host);
void baker_free(Baker *baker);

// Runs one task, best on a thread of the pool; several may run at once. Returns a new object
// {"outputs": {NAME: {"id": BLOB, "size"}}, "files": [{"name", "size", "sha256"}], "facts": {FACT: [...]},
//  "summary": {"stats", "warnings"}} whose outputs have all been stored, or NULL. An output is named after
// its port, or else has "port" and "place". It may have "emptied" too, a list of such places without a blob.
cJSON *baker_run_task(Baker *baker, const BlobId *stage, uint32_t task_index, Error *error);

#endif

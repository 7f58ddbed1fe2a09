// What the daemon and its baking child say to each other: a Frame, then `size` bytes. Both are one
// program on one machine, so structs travel as they lie in memory.
#ifndef KILN_SERVER_WORKER_FRAME_H
#define KILN_SERVER_WORKER_FRAME_H

#include "protocol/blob_id.h"
#include "protocol/limits.h"

enum {
    CHILD_SOCKET = 3,
    PIECE_BYTES = 1 << 20,  // blobs travel in pieces of at most this, in order, one blob at a time
    FRAME_BYTES = 64 << 20, // the most that the daemon takes in one frame
};

typedef struct WorkerOptions {
    unsigned threads;
    Limits limits;
    // Outputs stay in the child until it runs short of room or is asked for them. They die with it.
    bool keep_outputs;
    bool keep_all; // it never runs short of room, until the memory limit ends it
    int niceness;
    // For the daemon's side alone.
    struct Budget *budget;
    bool answers_queries; // and so yields memory to a bake
} WorkerOptions;

typedef enum FrameKind {
    // To the child.
    FRAME_OPTIONS,      // WorkerOptions; comes first
    FRAME_STAGE,        // the description `id`
    FRAME_TASKS,        // uint32_t indices into the stage `id`
    FRAME_COLLECT,      // BlobIds to send, if they have been kept
    FRAME_FORGET,       // BlobIds that no task will read again
    FRAME_FETCH_FAILED, // an Error
    // Either way.
    FRAME_PIECE, // of the blob `id`, at `offset` of `blob_size`
    // To the daemon.
    FRAME_READY,        // the child will now die with the daemon
    FRAME_FETCH,        // asks for the blob `id`
    FRAME_FETCH_BUNDLE, // asks for BlobIds. One piece answers, with a uint64_t size and the bytes of the
                        // first few
    FRAME_RESULT,       // JSON, for `task` of the stage `id`
    FRAME_FAILURE,      // a task's error, as JSON
    FRAME_COLLECTED,    // answers FRAME_COLLECT
} FrameKind;

typedef struct Frame {
    uint32_t kind, task;
    uint64_t size;
    uint64_t offset, blob_size;
    uint64_t peak_memory; // bytes
    double seconds;
    BlobId id;
} Frame;

#endif

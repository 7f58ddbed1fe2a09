// A child process that runs the tasks of one job, seen from the loop. It knows nothing of queues or stores:
// blobs come and go through its host. No callback runs from inside a call to the worker.
#ifndef KILN_SERVER_WORKER_WORKER_H
#define KILN_SERVER_WORKER_WORKER_H

#include "protocol/blob.h"
#include "protocol/error.h"
#include "server/worker/frame.h"

#include <uv.h>

typedef struct Worker Worker;

typedef struct TaskReport {
    BlobId stage;
    uint32_t index;
    const cJSON *result; // as baker_run_task() gives it
    double seconds;
    uint64_t peak_memory; // bytes, of the process so far
} TaskReport;

typedef struct OutputPiece {
    BlobId id;
    uint64_t offset, blob_size;
    Buffer bytes; // the host may take them
} OutputPiece;

typedef void (*PieceRead)(void *request, Buffer *bytes, uint64_t blob_size, const Error *error);
typedef void (*PieceWritten)(void *request, const Error *error);

typedef struct WorkerHost {
    // Each answers once, even after worker_stop(); it may do so at once. A read sees the outputs of
    // earlier stages.
    void (*read)(void *context, const BlobId *id, uint64_t offset, size_t length, PieceRead done,
                 void *request);
    void (*write)(void *context, OutputPiece *piece, PieceWritten done, void *request);

    // Follows the writes of the task's outputs, though not their answers.
    void (*finished)(void *context, const TaskReport *report);
    void (*collected)(void *context);
    // ERROR_WORKER_CRASHED is worth another try, in a new worker, and ERROR_DAMAGED is that of a read.
    // Other errors would only come again.
    void (*failed)(void *context, const Error *error);
    // The budget has killed the process to make room for others, which is no fault of its tasks.
    void (*evicted)(void *context);
    // Answers as `read` does, with at most `length` bytes: a uint64_t size and the content for each of as
    // many of the first blobs as are at hand. The function may be NULL.
    void (*read_bundle)(void *context, const BlobId *ids, size_t count, size_t length, PieceRead done,
                        void *request);
} WorkerHost;

// The process starts at once, so that it can be ready before it has a job.
Worker *worker_start(uv_loop_t *loop, const WorkerOptions *options, Error *error);
// Gives it its job. False where the process has died while it waited. The host must outlive the worker.
bool worker_attach(Worker *worker, const WorkerHost *host, void *context);
// Kills the process and frees the worker. The host hears no more. Accepts NULL.
void worker_stop(Worker *worker);

// Queues tasks, which start in this order.
void worker_run(Worker *worker, const Blob *description, const uint32_t *indices, size_t count);
// Likewise, where the process is to fetch the stage's description from its host.
void worker_run_stored(Worker *worker, const BlobId *stage, const uint32_t *indices, size_t count);
// Has those of these outputs written that the child has kept, then calls `collected`.
void worker_collect(Worker *worker, const BlobId *ids, size_t count);
// Has the child drop these blobs from its memory, written or not.
void worker_forget(Worker *worker, const BlobId *ids, size_t count);

// Freezes or thaws the process, in the middle of any task.
void worker_set_paused(Worker *worker, bool paused);
// Whether, since the last call, the process has computed, spoken, or waited for a core or for its host.
bool worker_has_progressed(Worker *worker);
// The crash to report where it has had tasks for this long, and has not progressed.
void worker_explain_hang(double seconds, Error *error);

#endif

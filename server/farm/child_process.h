// A baking process whose blobs come and go through a port. No event is raised from inside a call.
#ifndef KILN_SERVER_FARM_CHILD_PROCESS_H
#define KILN_SERVER_FARM_CHILD_PROCESS_H

#include "server/farm/blob_port.h"
#include "server/farm/wire.h"
#include "server/worker/blob_cache.h"
#include "server/worker/worker.h"

typedef struct ChildProcess ChildProcess;

typedef struct ChildProcessEvents {
    // The task's thread is free again.
    void (*baked)(void *context, const TaskReport *report);
    // Its outputs are in the store. Must not close the child.
    void (*stored)(void *context, const TaskReport *report);
    // ERROR_UNAVAILABLE means that the store is out of reach. ERROR_WORKER_CRASHED is worth another try.
    void (*failed)(void *context, const Error *error);
    // It was frozen, and has had to yield its memory.
    void (*evicted)(void *context);
} ChildProcessEvents;

// Takes the process. NULL where it has died.
ChildProcess *child_process_open(Worker *process, BlobPort *port, BlobCache *cache,
                                 const ChildProcessEvents *events, void *context);
void child_process_run(ChildProcess *child, const TaskName *task);
Worker *child_process_worker(const ChildProcess *child);
// Kills the process. Accepts NULL.
void child_process_close(ChildProcess *child);

#endif

// A baking process whose blobs come and go through a port. No event is raised from inside a call.
#ifndef KILN_SERVER_FARM_BAKERY_H
#define KILN_SERVER_FARM_BAKERY_H

#include "server/farm/blob_port.h"
#include "server/farm/wire.h"
#include "server/worker/blob_cache.h"
#include "server/worker/worker.h"

typedef struct Bakery Bakery;

typedef struct BakeryEvents {
    // The task's thread is free again.
    void (*baked)(void *context, const TaskReport *report);
    // Its outputs are in the store. Must not close the bakery.
    void (*stored)(void *context, const TaskReport *report);
    // ERROR_UNAVAILABLE is no fault of the tasks. ERROR_WORKER_CRASHED is worth another try.
    void (*failed)(void *context, const Error *error);
} BakeryEvents;

// Takes the process. NULL where it has died.
Bakery *bakery_open(Worker *process, BlobPort *port, BlobCache *cache, const BakeryEvents *events,
                    void *context);
void bakery_run(Bakery *bakery, const TaskName *task);
Worker *bakery_process(const Bakery *bakery);
// Kills the process. Accepts NULL.
void bakery_close(Bakery *bakery);

#endif

// Finished tasks, named by their keys. One serves any stage that has a task of that key, and lasts as long as
// a job with such a stage does.
#ifndef KILN_STORAGE_TASKS_H
#define KILN_STORAGE_TASKS_H

#include "protocol/blob_id.h"
#include "storage/store.h"

typedef struct StoredTask {
    uint32_t number; // in its stage
    double seconds;
    const char *result; // JSON
} StoredTask;

// Notes that a job uses a stage, which the id of its description names. It comes before the stage's tasks.
bool store_stage_join(Store *store, int64_t job, const BlobId *stage, const char *name, uint32_t task_count,
                      Error *error);

// The first result for a key stands; later ones are ignored. Fails unless every output is stored.
bool store_task_accept(Store *store, const BlobId *stage, const BlobId *key, const StoredTask *task,
                       const BlobId *outputs, size_t output_count, Error *error);

bool store_has_any_task(Store *store, const BlobId *keys, uint32_t count, bool *has_any, Error *error);

// Gives the stage those of its tasks that are stored, and visits them in order. `keys` is by number. The task
// is borrowed, and a visitor does not call the store.
typedef void (*TaskVisitor)(void *context, const StoredTask *task);
bool store_tasks_reuse(Store *store, const BlobId *stage, const BlobId *keys, uint32_t count,
                       TaskVisitor visit, void *context, Error *error);

#endif

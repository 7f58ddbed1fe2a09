// Finished tasks, named by the id of their stage's description and their number. They serve any job with
// that stage, and last as long as one such job does.
#ifndef KILN_STORAGE_TASKS_H
#define KILN_STORAGE_TASKS_H

#include "protocol/blob_id.h"
#include "storage/store.h"

typedef struct StoredTask {
    uint32_t number;
    double seconds;
    const char *result; // JSON
} StoredTask;

// Notes that a job uses a stage. It comes before the stage's tasks.
bool store_stage_join(Store *store, int64_t job, const BlobId *stage, const char *name, uint32_t task_count,
                      Error *error);
bool store_stage_has_tasks(Store *store, const BlobId *stage, bool *has_tasks, Error *error);

// The first result for a task stands; later ones are ignored. Fails unless every output is stored.
bool store_task_accept(Store *store, const BlobId *stage, const StoredTask *task, const BlobId *outputs,
                       size_t output_count, Error *error);

// In order of number. The task is borrowed, and a visitor does not call the store.
typedef void (*TaskVisitor)(void *context, const StoredTask *task);
bool store_tasks_list(Store *store, const BlobId *stage, TaskVisitor visit, void *context, Error *error);

#endif

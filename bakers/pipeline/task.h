// What the code of each kind of task works with.
//
// A stage's description is {"build", "kind", "inputs": {NAME: [BLOB, ...]}, ...}. An input lists one blob
// for each task of the stage that made it.
#ifndef KILN_BAKERS_PIPELINE_TASK_H
#define KILN_BAKERS_PIPELINE_TASK_H

#include "bakers/pipeline/baker.h"
#include "bakers/pipeline/memo.h"
#include "bakers/pipeline/shelf.h"
#include "protocol/json.h"

typedef struct StageInput {
    const char *name;
    BlobId *ids;
    uint32_t count;
} StageInput;

typedef struct StageDescription {
    BlobId id;
    cJSON *json;
    StageInput *inputs;
    uint32_t input_count;
} StageDescription;

typedef struct Task {
    const StageDescription *stage;
    uint32_t index;
    Pool *pool;
    Memo *memo;
    Shelf *shelf;
    const Limits *limits;
    const BlobHost *host;
    cJSON *outputs, *summary;
    cJSON *warnings; // the summary's
} Task;

// Each returns a reference to release, or NULL. Any thread may call them.
Blob *task_fetch(const Task *task, const char *id, Error *error);
Blob *task_fetch_input(const Task *task, const char *name, uint32_t index, Error *error);
// Looks on the shelf first, and leaves the blob there.
Blob *task_fetch_shelved(const Task *task, const char *name, uint32_t index, size_t place, Error *error);
// Parses a blob that another task wrote.
cJSON *task_fetch_json(const Task *task, const char *id, Error *error);

// Stores the bytes as one of the task's outputs; one with a dot in its name is a file for the user.
// The buffer is left empty, whatever the outcome.
bool task_output(Task *task, const char *name, Buffer *bytes, Error *error);
bool task_output_shelved(Task *task, const char *name, Buffer *bytes, size_t place, Error *error);
bool task_output_json(Task *task, const char *name, const cJSON *json, Error *error);

// Adds a number to the summary's stats, which are summed over a job's tasks.
void task_report(Task *task, const char *key, double value);

// Sets the error for stored data that is not what this build writes. Returns false.
bool task_malformed(const char *what, Error *error);

// The kinds of task.
bool task_check(Task *task, Error *error);
bool task_prepare(Task *task, Error *error);
bool task_survey(Task *task, Error *error);
bool task_bounce(Task *task, Error *error);
bool task_gather(Task *task, Error *error);
bool task_filter(Task *task, Error *error);
bool task_place(Task *task, Error *error);
bool task_probes(Task *task, Error *error);
bool task_connect(Task *task, Error *error);
bool task_encode(Task *task, Error *error);
bool task_publish(Task *task, Error *error);
bool task_amend(Task *task, Error *error);
bool task_plan(Task *task, Error *error);
bool task_preview(Task *task, Error *error);
bool task_inspect(Task *task, Error *error);
bool task_relight(Task *task, Error *error);
bool task_weigh(Task *task, Error *error);

#endif

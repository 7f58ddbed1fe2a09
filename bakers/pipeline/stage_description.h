// One stage of one job: all that its tasks are told, and which blobs each may read. It travels as JSON:
//
// {"build", "stage", "tasks", "chosen", "parameters": HEX, "settings", "base_settings", "document",
//  "inputs": [{"port", "reach", "blobs": [ID, ...], "sizes": [...], "names": [...], "lists": [[...], ...]}]}
#ifndef KILN_BAKERS_PIPELINE_STAGE_DESCRIPTION_H
#define KILN_BAKERS_PIPELINE_STAGE_DESCRIPTION_H

#include "bakers/pipeline/artifacts.h"
#include "bakers/pipeline/blob_list.h"

#include <cjson/cJSON.h>

// Which of a port's blobs a task reads.
typedef enum Reach {
    READS_ALL,
    READS_SOME,   // any, but not known beforehand: all are in its key, and none is fetched ahead
    READS_OWN,    // the one with its own index
    READS_LISTED, // those of a list of its own
    REACH_COUNT
} Reach;

typedef LIST(uint32_t) NumberList;

typedef struct StageInput {
    Port port;
    Reach reach;
    BlobList blobs;
    NumberList *lists; // with READS_LISTED: by task, indices into `blobs`
    BlobId digest;     // of the port and all its blobs, whether they are the base's or the job's own
} StageInput;

static inline bool is_shared(Reach reach) {
    return reach == READS_ALL || reach == READS_SOME;
}

typedef struct StageDescription {
    char *build; // stage_build_name()
    char *name;
    uint32_t task_count;
    NumberList chosen; // the indices of the tasks that are run; empty for all
    Buffer parameters;
    cJSON *settings, *document; // either may be NULL
    cJSON *base_settings;       // the same keys of the base's, where it reads a port of the base
    LIST(StageInput) inputs;
    bool is_halved; // as its job
} StageDescription;

// Workers and the store know only the tasks that are run, and number them from 0.
static inline uint32_t stage_run_count(const StageDescription *stage) {
    return stage->chosen.count ? (uint32_t)stage->chosen.count : stage->task_count;
}

static inline uint32_t stage_task_index(const StageDescription *stage, uint32_t number) {
    return stage->chosen.count ? stage->chosen.items[number] : number;
}

// Names the code, the ray tracer and the optional libraries that decide what a task gives. For free().
char *stage_build_name(void);

// Takes the input's blobs and lists, and fills in its digest.
void stage_description_add_input(StageDescription *stage, StageInput input);
void stage_description_free(StageDescription *stage);

void stage_description_write(const StageDescription *stage, Buffer *text);
// False where the text is malformed. Free the description in either case.
bool stage_description_read(Bytes text, StageDescription *stage);

// NULL where the stage has no such input, or no task has given anything for it.
const StageInput *stage_description_input(const StageDescription *stage, Port port);

// The blobs of an input that one task may read, by their indices.
size_t stage_input_read_count(const StageInput *input, uint32_t task);
uint32_t stage_input_read(const StageInput *input, uint32_t task, size_t nth);

// A key for each task that is run, to release with free(). It hashes what the stage tells all its tasks, the
// task's index, and those blobs alone that the task may read. So equal keys give equal results, whichever job
// asks.
BlobId *stage_description_keys(const StageDescription *stage);

#endif

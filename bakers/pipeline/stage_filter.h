// What the filter's stages share.
#ifndef KILN_BAKERS_PIPELINE_STAGE_FILTER_H
#define KILN_BAKERS_PIPELINE_STAGE_FILTER_H

#include "bakers/filter/filter.h"
#include "bakers/pipeline/task.h"

// Has the bake's Filter for the length of one call. The stage declares TRACER_INPUTS and filter_settings().
typedef bool FilterWork(Task *task, const Filter *filter, Error *error);
bool run_filter(Task *task, FilterWork *work, Error *error);

typedef struct FilterInput {
    const Task *task;
    Artifact artifact;
    bool of_base;
} FilterInput;

// `context` is a FilterInput.
Blob *filter_input_read(const void *context, uint32_t layer, uint32_t index, Error *error);
bool filter_input_differs(const void *context, uint32_t layer, uint32_t index);

// Valid to the end of the enclosing block.
#define READER(task, artifact) ((BlobReader){filter_input_read, &(FilterInput){(task), (artifact), false}})
#define BASE_READER(task, artifact) \
    ((BlobReader){filter_input_read, &(FilterInput){(task), (artifact), true}})
#define BASE_TILES(task) ((BaseReader){BASE_READER(task, ARTIFACT_PLANE), filter_input_differs})

// Whether the job has another blob than its base at that place of a port.
bool job_replaces_blob(const JobResults *job, Port port, uint32_t index);
// For definitions: a full bake is filtered as if it had no base.
bool filter_reads_port(const JobResults *job, uint32_t round, Port port);

#endif

// The memory that a bake will need, known before it traces: the scene's, the blob cache's, and that of the
// stage that takes most. Each stage's definition says what it takes.
#ifndef KILN_BAKERS_PIPELINE_ESTIMATE_H
#define KILN_BAKERS_PIPELINE_ESTIMATE_H

#include "bakers/filter/filter.h"
#include "bakers/filter/seams.h"
#include "bakers/pipeline/bake_size.h"

typedef struct BakeModel {
    BakeSize size;
    const Filter *filter; // with the tracer and all the job's settings; NULL before they are set up
    SeamExtent seams;     // zeros where they have not been measured
    uint32_t probe_count;
    uint64_t volume_bytes; // volume_memory()
    unsigned threads;
} BakeModel;

// The baking process's peak, in bytes. Without a filter it is that of the scene alone.
uint64_t estimate_memory(const BakeModel *bake, const Limits *limits);
// Refuses a bake whose peak is above limits->job_memory_bytes.
bool estimate_check_memory(const BakeModel *bake, const Limits *limits, Error *error);

#endif

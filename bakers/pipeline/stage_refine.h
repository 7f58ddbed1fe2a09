// What the manifest says of a bake with `target_error`.
#ifndef KILN_BAKERS_PIPELINE_STAGE_REFINE_H
#define KILN_BAKERS_PIPELINE_STAGE_REFINE_H

#include "bakers/pipeline/task.h"

// The manifest's `noise`, as a new object. NULL where the job's tiles were not refined.
cJSON *noise_describe(const JobResults *job);

// Adds that to the manifest, with a warning where it misses the target. `noise` may be NULL.
void noise_publish(Task *task, const cJSON *noise, cJSON *manifest);

#endif

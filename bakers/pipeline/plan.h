// A dry run: what a bake would make and need, found without tracing.
#ifndef KILN_BAKERS_PIPELINE_PLAN_H
#define KILN_BAKERS_PIPELINE_PLAN_H

#include "bakers/filter/filter.h"
#include "bakers/pipeline/bake_size.h"
#include "bakers/pipeline/job_results.h"

// For the stages that a plan shares with a bake. A plan goes on where a bake is refused, to say why.
typedef struct PlanParameters {
    uint32_t is_plan;
    uint32_t probe_count; // 0 until they are placed
} PlanParameters;

void plan_parameters(const JobResults *job, uint32_t round, void *parameters);

// What the layout tells of the plan, as a new object. The stage `plan` completes it.
cJSON *plan_draft(const Scene *scene, const Atlas *atlas, const BakeSize *size);
// Adds the counts and sizes of the pages' images, and of the textures of `outputs`.
void plan_add_files(const Filter *filter, cJSON *plan);

#endif

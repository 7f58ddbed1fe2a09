// A dry run: what a bake would make and need, found without tracing.
#ifndef KILN_BAKERS_PIPELINE_PLAN_H
#define KILN_BAKERS_PIPELINE_PLAN_H

#include "bakers/pipeline/estimate.h"

// What the layout tells of the plan, as a new object. The task of kind "plan" completes it.
cJSON *plan_draft(const Scene *scene, const Atlas *atlas, const BakeSize *size);

#endif

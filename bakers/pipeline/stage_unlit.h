// What the stages that size a bake up need of its unlit scene. Both do nothing for a bake without one.
#ifndef KILN_BAKERS_PIPELINE_STAGE_UNLIT_H
#define KILN_BAKERS_PIPELINE_STAGE_UNLIT_H

#include "bakers/pipeline/estimate.h"

// The bake has its filter.
bool unlit_check_limits(const BakeModel *bake, const Limits *limits, Error *error);
void unlit_add_to_plan(const BakeModel *bake, cJSON *plan);

#endif

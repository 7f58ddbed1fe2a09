// Spends a texel's gathering rays where the variance is. A few trial rays decide how many a packet needs, and
// are then thrown away: were they kept, a texel that they happened to find dark would stay so.
#ifndef KILN_BAKERS_TRACE_GATHER_BUDGET_H
#define KILN_BAKERS_TRACE_GATHER_BUDGET_H

#include "bakers/trace/gather.h"

// Each has half the rays of the one before.
enum { BUDGET_STEPS = 5 };

typedef struct GatherBudget {
    GatherPlan trial; // of no rays where every texel gets them all
    GatherPlan steps[BUDGET_STEPS];
    GatherPlan guided;   // the first step, with portals
    GatherPlan enclosed; // for a place that seems to be inside a solid, but may have a way in for light
    GatherPlan hidden;   // for texels with TEXEL_HIDDEN
    float brightest[MOST_LIGHT_GROUPS]; // that trial rays could miss
} GatherBudget;

// The luminance of the brightest thing that only gathering rays find.
float gather_brightest(const Tracer *tracer, const LightCache *cache, float bounce_scale);

GatherBudget gather_budget_create(const Tracer *tracer, const LightCache *cache);

// `direct` is the luminance that each lane's texel holds already, for one light group after another.
void gather_within_budget(const GatherBudget *budget, Receivers *receivers, const float *direct,
                          GatheredLight *gathered);

#endif

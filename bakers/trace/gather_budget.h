// Spends gathering rays where they lower the error of the denoised light the most. A few trial rays decide
// how many a patch of texels needs, and are then thrown away: were they kept, a patch that they happened to
// find dark would stay so.
#ifndef KILN_BAKERS_TRACE_GATHER_BUDGET_H
#define KILN_BAKERS_TRACE_GATHER_BUDGET_H

#include "bakers/trace/gather.h"

// Each has half the rays of the one two after it, from a sixteenth of `samples` up to twice them.
enum { BUDGET_STEPS = 11 };

typedef struct GatherBudget {
    GatherPlan trial;  // of no rays where every texel gets them all
    GatherPlan full;   // with `samples` rays
    GatherPlan hidden; // for texels with TEXEL_HIDDEN
    Lattice steps[BUDGET_STEPS];
    // Light here is the sum of the light groups' by gather_group_weight().
    float brightest; // that trial rays could miss
    float mean;      // of the cache
} GatherBudget;

// What is known of some texels after their trial. {0} is none, and all but the last member are sums over
// them.
typedef struct Trial {
    float texels, area; // the latter in whole texels
    Vec3 light;
    float squares, from_emitters, near, cramped, backs; // as in GatheredLight
    float least_direct;                                 // by the root of mean_square()
} Trial;

typedef struct Allowance {
    uint8_t step;
    bool uses_portals;
    float light; // as NearField has it
} Allowance;

// The luminance of the brightest thing that only gathering rays find.
float gather_brightest(const Tracer *tracer, const LightCache *cache, float bounce_scale);

GatherBudget gather_budget_create(const Tracer *tracer, const LightCache *cache);

// Of one texel. `direct` is the light that it holds already.
Trial trial_of_lane(const GatherBudget *budget, const GatheredLight *gathered, int lane, float area,
                    Vec3 direct);
void trial_add(Trial *sum, const Trial *other);

Allowance gather_budget_allow(const GatherBudget *budget, const Trial *patch);

#endif

// The trial that comes before a tile's gathering, and the rays that it allows each texel.
#ifndef KILN_BAKERS_TRACE_GATHER_TRIAL_H
#define KILN_BAKERS_TRACE_GATHER_TRIAL_H

#include "bakers/trace/gather_budget.h"
#include "bakers/trace/texel_pass.h"

// Fills `allowances` for the texels of the pass that are not hidden, and leaves in PLANE_GATHERED the light
// that came evenly to them. `lamps` is that plane, or NULL. Returns the number of rays traced.
uint64_t gather_trial(const TexelPass *pass, const GatherBudget *budget, const LightRecord *lamps,
                      Allowance *allowances);

#endif

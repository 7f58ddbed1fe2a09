// Tells apart the charts that the lamps treat differently, by their culling masks and by `receive_shadows`.
// Light may step where two such charts meet, so the filter passes none between them.
#ifndef KILN_BAKERS_TRACE_LINKING_H
#define KILN_BAKERS_TRACE_LINKING_H

#include "bakers/trace/tracer.h"

// A hash for each chart, or NULL where all would be 0. Only lamps that show in a lightmap or a shadowmask
// count, so layers that none of them tells apart are alike. Release it with free().
uint64_t *linking_of_charts(const Tracer *tracer);

#endif

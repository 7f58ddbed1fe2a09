// Finds the lamps that light nothing, because they are shut inside a wall or their own bulb.
#ifndef KILN_BAKERS_TRACE_ENCLOSED_LAMPS_H
#define KILN_BAKERS_TRACE_ENCLOSED_LAMPS_H

#include "bakers/trace/tracer.h"

// Adds `light_enclosed`, once for each material that shuts some in.
void enclosed_lamps_warn(const Tracer *tracer, cJSON *warnings);

#endif

// Finds the lamps that light nothing, because they are shut inside a wall or their own bulb, and the suns
// that are shut out.
#ifndef KILN_BAKERS_TRACE_ENCLOSED_LAMPS_H
#define KILN_BAKERS_TRACE_ENCLOSED_LAMPS_H

#include "bakers/texels/records.h"
#include "bakers/trace/tracer.h"

// Adds `light_enclosed`, once for each material that shuts some in.
void enclosed_lamps_warn(const Tracer *tracer, cJSON *warnings);

// Adds it for each sun that reaches none of a sample of the texels.
void enclosed_suns_warn(const Tracer *tracer, const TexelRecord *texels, size_t count, cJSON *warnings);

#endif

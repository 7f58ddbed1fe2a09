#ifndef KILN_BAKERS_FILTER_TEXEL_SIZES_H
#define KILN_BAKERS_FILTER_TEXEL_SIZES_H

#include "bakers/trace/tracer.h"

// For each chart, the side of a texel on its surface, in metres. Sizes are rounded to the scene's usual one
// times a power of four, so that surfaces of about the same density agree exactly. Release with free().
float *texel_sizes_by_chart(const Tracer *tracer);

#endif

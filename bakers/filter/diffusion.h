#ifndef KILN_BAKERS_FILTER_DIFFUSION_H
#define KILN_BAKERS_FILTER_DIFFUSION_H

#include "bakers/filter/links.h"

// Two steps of diffusion, in each of which a texel moves towards those that it is linked to. Memory sets the
// pace, so both are taken in one pass. The planes must differ.
void diffuse_twice(const Links *links, const float *from, float *to);

#endif

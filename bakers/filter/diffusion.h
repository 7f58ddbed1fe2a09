#ifndef KILN_BAKERS_FILTER_DIFFUSION_H
#define KILN_BAKERS_FILTER_DIFFUSION_H

#include "bakers/filter/links.h"

// Steps of diffusion, in each of which a texel moves towards those that it is linked to. Memory sets the
// pace, so all are taken in one pass. Bridges are crossed only once. The planes must differ.
void diffuse(const Links *links, const float *from, float *to, int steps);

// The same, but over five times as fast along the rows, or down the columns, as the other way; and over no
// bridge.
void diffuse_along(const Links *links, const float *from, float *to, int steps, bool down);

#endif

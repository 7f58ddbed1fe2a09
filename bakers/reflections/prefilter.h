// Blurs a cube as GGX does for a surface that is seen head-on.
#ifndef KILN_BAKERS_REFLECTIONS_PREFILTER_H
#define KILN_BAKERS_REFLECTIONS_PREFILTER_H

#include "bakers/reflections/cube.h"

// Fills every level after the first from that one. The same on any pool.
void prefilter_chain(CubeChain *chain, Pool *pool);
// The bytes that it takes beside the chain.
double prefilter_memory(uint32_t side);

#endif

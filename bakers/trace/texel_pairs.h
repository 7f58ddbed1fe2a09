// In a sketch, two texels that lie side by side in the open share one gathering ray. Light that noisy is
// averaged over more than two texels anyway.
#ifndef KILN_BAKERS_TRACE_TEXEL_PAIRS_H
#define KILN_BAKERS_TRACE_TEXEL_PAIRS_H

#include "bakers/texels/records.h"

// For each of a tile's texels, the one that gathers for it: itself, or its partner. Release with free().
uint16_t *texel_pairs_find(const TexelRecord *texels, uint32_t count, uint32_t seed);

#endif

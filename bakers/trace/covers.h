// Finds the points that lie under a rug, a poster or the like: something solid is within a quarter of a texel
// above them. No wall parts them from the surface around, and yet no one can see them.
#ifndef KILN_BAKERS_TRACE_COVERS_H
#define KILN_BAKERS_TRACE_COVERS_H

#include "bakers/texels/tile.h"
#include "bakers/trace/tracer.h"

// Once walls have been sought, takes them out of each texel's `valid`, and marks the texels that are nearly
// covered with TEXEL_HIDDEN. Returns the number of rays traced.
uint64_t covers_find(Tile *tile, const Tracer *tracer);

#endif

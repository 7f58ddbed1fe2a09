// Finds what stands on a tile's surfaces, and which of their points must not darken the surface beside them.
//
// A texel is read on both sides of whatever stands on it. So where it has points that can be seen and points
// that cannot, only the former are traced; and a texel with none is marked, so that a neighbour's light can
// take its place. Each texel is judged by itself, and is traced whatever the verdict: a mistake costs a
// texel.
#ifndef KILN_BAKERS_TRACE_ENCLOSURE_H
#define KILN_BAKERS_TRACE_ENCLOSURE_H

#include "bakers/texels/tile.h"
#include "bakers/trace/tracer.h"

// Sets each texel's `valid` points and its flags. Returns the number of rays traced.
uint64_t enclosure_survey(Tile *tile, const Tracer *tracer);

// About how many of the tile's texels lie inside solids, from a sample of them. Adds to `ray_count`.
uint32_t enclosure_count_buried(const Tile *tile, const Tracer *tracer, uint64_t *ray_count);

#endif

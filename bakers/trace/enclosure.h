// Finds what stands on a tile's surfaces: which points are buried in solids, and which neighbours are kept
// apart by a wall.
//
// Short rays along the surface divide the points into regions that nothing crosses. A region is wholly
// buried or wholly not, and one ray that leaves no solid proves it free. So an ordinary floor costs a single
// test, and the ground under an open sheet is never taken for buried.
#ifndef KILN_BAKERS_TRACE_ENCLOSURE_H
#define KILN_BAKERS_TRACE_ENCLOSURE_H

#include "bakers/texels/tile.h"
#include "bakers/trace/tracer.h"

// Clears the `valid` bits of buried points, and sets each texel's flags. Returns the number of rays traced.
uint64_t enclosure_survey(Tile *tile, const Tracer *tracer);

#endif

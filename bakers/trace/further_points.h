// Sixteen points find a sharp shadow's edge only to within a sixteenth of their texel. These lie between
// them.
#ifndef KILN_BAKERS_TRACE_FURTHER_POINTS_H
#define KILN_BAKERS_TRACE_FURTHER_POINTS_H

#include "bakers/trace/spans.h"

// Moves a point of the texel in each of the `lanes`, by a step that is the same for all of its pass. Pass 0
// is the texel's own lattice, and the first 2^n passes together are a finer one. No verdict covers the new
// places, so a point stays where it would leave its texel's surface or pass a wall. Only the lanes `by_walls`
// are tried for that. Returns the number of rays traced.
uint64_t further_points(const Tracer *tracer, const Tile *tile, const uint16_t *texels, uint32_t lanes,
                        uint32_t by_walls, const uint32_t passes[LANES], TexelPoint points[LANES]);

#endif

// Finds what stands on a tile's surfaces: between neighbouring texels, and among the points of one.
#ifndef KILN_BAKERS_TRACE_WALLS_H
#define KILN_BAKERS_TRACE_WALLS_H

#include "bakers/trace/spans.h"
#include "protocol/alloc.h"

// Points of a TEXEL_DIVIDED that the first of them can see.
typedef struct Side {
    uint16_t texel, points;
} Side;

typedef LIST(Side) SideList;

// Sets TEXEL_OPEN_RIGHT, TEXEL_OPEN_DOWN and TEXEL_DIVIDED. Returns the sides, in the order of their texels.
// Unless `thorough`, only texels that some wall comes near are examined point by point, so a post thinner
// than a texel may be missed.
SideList walls_find(Tile *tile, Spans *spans, bool thorough);

// Once buried points are known: links them no more, and marks thin walls with TEXEL_STRADDLES.
void walls_settle(Tile *tile, Spans *spans);

// Sides 0 to 3 are right, down, left and up. NULL unless there is a texel of the same chart.
static inline Texel *texel_beside(const Tile *tile, const Texel *texel, int side) {
    int step = side < 2 ? 1 : -1;
    uint16_t other = tile_neighbour(tile, texel, side % 2 ? 0 : step, side % 2 ? step : 0);
    return other != NO_TEXEL && tile->texels[other].chart == texel->chart ? &tile->texels[other] : NULL;
}

static inline uint8_t link_along(int axis) {
    return axis ? TEXEL_OPEN_DOWN : TEXEL_OPEN_RIGHT;
}

// `other` lies at that side of `texel`.
static inline bool texels_are_linked(const Texel *texel, const Texel *other, int side) {
    return (side < 2 ? texel : other)->flags & link_along(side % 2);
}

#endif

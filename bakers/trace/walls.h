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

// Sets Texel.beside.
void walls_find_neighbours(Tile *tile);

// Sets that too, and TEXEL_OPEN_RIGHT, TEXEL_OPEN_DOWN and TEXEL_DIVIDED. Returns the sides, in the order of
// their texels. Unless `thorough`, only texels that some wall comes near are examined point by point, so a
// post thinner than a texel may be missed.
SideList walls_find(Tile *tile, Spans *spans, bool thorough);

// Once hidden points are no longer `valid`: links them no more, and marks thin walls with TEXEL_STRADDLES.
void walls_settle(Tile *tile, Spans *spans);

// Whether the texel and the eight about it are whole and linked, so that no wall can cross even its corner.
bool walls_are_far(const Tile *tile, const Texel *texel);

// Sides 0 to 3 are right, down, left and up. NULL unless there is a texel of the same chart.
static inline Texel *texel_beside(const Tile *tile, const Texel *texel, int side) {
    static const int STEPS[4] = {1, GRID_SIDE, -1, -GRID_SIDE};
    return texel->beside >> side & 1
               ? &tile->texels[tile->grid[texel->y * GRID_SIDE + texel->x + STEPS[side]]]
               : NULL;
}

static inline uint8_t link_along(int axis) {
    return axis ? TEXEL_OPEN_DOWN : TEXEL_OPEN_RIGHT;
}

// A bit for the right and one for the lower side, where a texel of the chart lies but is not linked.
static inline int texel_cut_links(const Texel *texel) {
    _Static_assert(TEXEL_OPEN_RIGHT == 1 && TEXEL_OPEN_DOWN == 2, "a link's flag is its side's bit");
    return texel->beside & ~texel->flags & (TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN);
}

#endif

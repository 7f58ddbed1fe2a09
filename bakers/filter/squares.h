// The squares of 4 by 4 texels in which a rebake tells what to filter again. They are numbered tile after
// tile, and row by row within each.
#ifndef KILN_BAKERS_FILTER_SQUARES_H
#define KILN_BAKERS_FILTER_SQUARES_H

#include "bakers/filter/blocks.h"

enum {
    SQUARE_SIDE = 4,
    SQUARES_ACROSS_TILE = TILE_SIDE / SQUARE_SIDE,
    TILE_SQUARES = SQUARES_ACROSS_TILE * SQUARES_ACROSS_TILE
};

_Static_assert(BLOCK_MARGIN % SQUARE_SIDE == 0, "no square lies across the edge of a window");

static inline size_t square_count(const Tiling *tiling) {
    return (size_t)tiling->tile_count * TILE_SQUARES;
}

// `place` is a texel's, as in a TexelRecord.
static inline uint32_t square_in_tile(uint32_t tile, uint32_t place) {
    return tile * TILE_SQUARES + place % TILE_TEXELS / TILE_SIDE / SQUARE_SIDE * SQUARES_ACROSS_TILE +
           place % TILE_SIDE / SQUARE_SIDE;
}

static inline uint32_t square_at(const Tiling *tiling, uint32_t page, int x, int y) {
    const uint32_t column = (uint32_t)x, row = (uint32_t)y;
    return square_in_tile(tiling->pages[page].first_tile +
                              row / TILE_SIDE * tiling->pages[page].tiles_across + column / TILE_SIDE,
                          row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE);
}

// It is empty for a square beyond the edge of the page.
static inline Region region_of_square(const Tiling *tiling, uint32_t square) {
    const TilePlace *tile = &tiling->tiles[square / TILE_SQUARES];
    const int left = (int)(tile->left + square % SQUARES_ACROSS_TILE * SQUARE_SIDE),
              top = (int)(tile->top + square % TILE_SQUARES / SQUARES_ACROSS_TILE * SQUARE_SIDE);
    return region_overlap(region_of_page(tiling, tile->page),
                          (Region){tile->page, left, top, left + SQUARE_SIDE, top + SQUARE_SIDE});
}

typedef struct Squares {
    const uint32_t *items;
    size_t count;
} Squares;

// Some charts. Many share each bit, which can only make a rebake filter more than it must.
typedef uint32_t ChartBits;

#define EVERY_CHART UINT32_MAX

static inline ChartBits chart_bit(uint32_t chart) {
    return 1u << chart % 31; // a prime, so that the same chart of the next instance seldom has the same
}

// Two squares whose charts lie beside each other in the world. Stored as it is.
typedef struct SquarePair {
    uint32_t from, to;
    uint32_t from_chart, to_chart;
} SquarePair;

// In the order of `from`, with each pair both ways round.
typedef struct SquarePairs {
    const SquarePair *items;
    size_t count;
} SquarePairs;

#endif

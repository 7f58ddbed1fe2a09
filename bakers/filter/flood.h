// A set of squares that spreads as far as the denoiser carries light: over the atlas, and across the edges of
// the charts that the light is on.
#ifndef KILN_BAKERS_FILTER_FLOOD_H
#define KILN_BAKERS_FILTER_FLOOD_H

#include "bakers/filter/squares.h"
#include "protocol/alloc.h"

typedef struct FloodStep {
    uint32_t square;
    ChartBits charts; // that it has gained
} FloodStep;

typedef struct Flood {
    const Tiling *tiling;
    ChartBits *charts;      // by square; 0 for one that is not in the set
    LIST(uint32_t) squares; // in the order that they joined
    LIST(FloodStep) steps;
} Flood;

Flood flood_create(const Tiling *tiling);
void flood_add(Flood *flood, uint32_t square, ChartBits charts);
// Call it once, after all that is added.
void flood_spread(Flood *flood, SquarePairs neighbours);
void flood_free(Flood *flood);

enum { MOST_AROUND = 9 };

// Those that touch a square in the atlas, and itself. Returns their number.
int squares_around(const Tiling *tiling, uint32_t square, uint32_t around[MOST_AROUND]);

#endif

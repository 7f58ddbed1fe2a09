// Orders a tile's texels so that any sixteen in a row make a coherent ray packet.
#ifndef KILN_BAKERS_TEXELS_TEXEL_ORDER_H
#define KILN_BAKERS_TEXELS_TEXEL_ORDER_H

#include "bakers/texels/tile.h"

// Sorts tile->texels, and sets tile->inner_count: charts by normal and then by place in the world, and each
// chart's texels along a Z-curve. Every covered point becomes valid.
void texels_sort(Tile *tile);

#endif

// Orders a tile's texels so that any sixteen in a row make a coherent ray packet.
#ifndef KILN_BAKERS_TEXELS_TEXEL_ORDER_H
#define KILN_BAKERS_TEXELS_TEXEL_ORDER_H

#include "bakers/texels/tile.h"

// Sets tile->order and tile->inner_count: charts by normal and then by place in the world, and each chart's
// texels along a Z-curve.
void texel_order_find(Tile *tile);

#endif

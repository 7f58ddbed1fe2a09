#ifndef KILN_BAKERS_TEXELS_TILE_RECORD_H
#define KILN_BAKERS_TEXELS_TILE_RECORD_H

#include "bakers/texels/tile.h"

// The stored form of a texel inside the ring.
TexelRecord tile_record(const Tile *tile, const Texel *texel);

#endif

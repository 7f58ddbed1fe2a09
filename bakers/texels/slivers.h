// Points for the texels that surfaces cover so little of that the regular points miss them.
#ifndef KILN_BAKERS_TEXELS_SLIVERS_H
#define KILN_BAKERS_TEXELS_SLIVERS_H

#include "bakers/texels/tile.h"
#include "protocol/alloc.h"

// A triangle reaches into a texel.
typedef struct Touch {
    uint32_t texel, triangle;
} Touch;

typedef LIST(Touch) TouchList;

// Fewer than three of its points are covered.
static inline bool texel_is_sparse(const Texel *texel) {
    uint32_t rest = texel->covered & (texel->covered - 1u);
    return (rest & (rest - 1)) == 0;
}

// Gives each sparse texel new points, spread by area over the triangles that touch it, and marks it
// TEXEL_SLIVER. `touches` holds at least every touch of a sparse texel.
void slivers_sample(Tile *tile, const TouchList *touches, uint32_t seed);

#endif

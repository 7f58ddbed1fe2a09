// How large a surface's texels are in the world.
#ifndef KILN_BAKERS_TRACE_TEXEL_MEASURE_H
#define KILN_BAKERS_TRACE_TEXEL_MEASURE_H

#include "bakers/rays/world.h"
#include "bakers/texels/tiling.h"

typedef struct TexelMeasure {
    float size;   // metres
    float texels; // roughly
} TexelMeasure;

// By surface, from a few of its triangles; {0} without a lightmap. Release with free().
TexelMeasure *texels_measure(const Tiling *tiling, const World *world);

#endif

// The first step of precomputing: the texels of the coarse atlas, and the spots that they see.
#ifndef KILN_BAKERS_REALTIME_SPOTS_H
#define KILN_BAKERS_REALTIME_SPOTS_H

#include "bakers/texels/records.h"
#include "bakers/trace/cell.h"
#include "bakers/trace/tracer.h"

enum { TEXEL_SITES = 4 };

// Stored as it is, so it has no padding.
typedef struct CoarseTexel {
    TexelRecord record;
    CellSite sites[TEXEL_SITES]; // with shading normals
} CoarseTexel;

// A point where a texel's ray landed. So spots lie as densely as they matter, and on back faces too.
typedef struct Spot {
    CellSite site; // on the side that was hit
    uint32_t surface, triangle;
    float u, v;
    uint32_t front;
} Spot;

// Appends a tile's unburied CoarseTexels, and its Spots. Returns the number of rays traced.
uint64_t spots_survey(const Tracer *tracer, uint32_t tile_index, Buffer *texels, Buffer *spots);

// False where the triangle has no area.
bool spot_of_hit(const World *world, const Hit *hit, Spot *spot);

// The least power of two from `least` to `most` that gives each of the atlas's texels its part of `total`.
uint32_t spots_rays_per_texel(const Tiling *tiling, double total, uint32_t least, uint32_t most);

#endif

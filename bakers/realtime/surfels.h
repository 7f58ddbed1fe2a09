// The first step of precomputing: the texels of the coarse atlas, and the surfels that they see.
#ifndef KILN_BAKERS_REALTIME_SURFELS_H
#define KILN_BAKERS_REALTIME_SURFELS_H

#include "bakers/texels/records.h"
#include "bakers/trace/cell.h"
#include "bakers/trace/tracer.h"

// More `samples` than FULL_SAMPLES change nothing in a precompute.
enum { TEXEL_SITES = 4, FULL_SAMPLES = 256 };

// Stored as it is, so it has no padding.
typedef struct CoarseTexel {
    TexelRecord record;
    CellSite sites[TEXEL_SITES]; // with shading normals
} CoarseTexel;

// A surface element: the point where a texel's or a probe's ray landed. So surfels lie as densely as they
// matter, and on back faces too.
typedef struct Surfel {
    CellSite site; // on the side that was hit
    uint32_t surface, triangle;
    float u, v;
    uint32_t front;
    uint32_t
        through; // 1 where it stands for the light that comes through from the other side, where its site is
} Surfel;

enum { MOST_SURFELS_AT_A_HIT = 2 };

// Appends a tile's unburied CoarseTexels, and its Surfels. Returns the number of rays traced.
uint64_t surfels_survey(const Tracer *tracer, uint32_t tile_index, Buffer *texels, Buffer *surfels);

// Appends the Surfels that one of `probe_count` probes sees. No texel may see them, as on level ground.
void surfels_around_probe(const Tracer *tracer, Vec3 position, uint32_t index, size_t probe_count,
                          Buffer *surfels);

// Returns how many it fills: none where the triangle has no area, and two where it is translucent.
uint32_t surfels_at_hit(const World *world, const Hit *hit, Surfel surfels[MOST_SURFELS_AT_A_HIT]);

// `least`, doubled until each of the atlas's texels has its part of `total`, or as many as `samples` allows.
uint32_t surfels_rays_per_texel(const Tracer *tracer, double total, uint32_t least);

#endif

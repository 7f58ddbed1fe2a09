// The first step of precomputing: the texels of the coarse atlas, and the spots that they see.
#ifndef KILN_BAKERS_REALTIME_SPOTS_H
#define KILN_BAKERS_REALTIME_SPOTS_H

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

// A point where a texel's or a probe's ray landed. So spots lie as densely as they matter, and on back faces
// too.
typedef struct Spot {
    CellSite site; // on the side that was hit
    uint32_t surface, triangle;
    float u, v;
    uint32_t front;
    uint32_t
        through; // 1 where it stands for the light that comes through from the other side, where its site is
} Spot;

enum { MOST_SPOTS_AT_A_HIT = 2 };

// Appends a tile's unburied CoarseTexels, and its Spots. Returns the number of rays traced.
uint64_t spots_survey(const Tracer *tracer, uint32_t tile_index, Buffer *texels, Buffer *spots);

// Appends the Spots that one of `probe_count` probes sees. No texel may see them, as on level ground.
void spots_around_probe(const Tracer *tracer, Vec3 position, uint32_t index, size_t probe_count,
                        Buffer *spots);

// Returns how many it fills: none where the triangle has no area, and two where it is translucent.
uint32_t spots_at_hit(const World *world, const Hit *hit, Spot spots[MOST_SPOTS_AT_A_HIT]);

// `least`, doubled until each of the atlas's texels has its part of `total`, or as many as `samples` allows.
uint32_t spots_rays_per_texel(const Tracer *tracer, double total, uint32_t least);

#endif

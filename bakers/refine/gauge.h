// Estimates the error that a tile will have in the lightmap, by filtering each of its halves as the bake
// will.
#ifndef KILN_BAKERS_REFINE_GAUGE_H
#define KILN_BAKERS_REFINE_GAUGE_H

#include "bakers/filter/denoise.h"
#include "bakers/filter/layer_table.h"
#include "bakers/refine/halves.h"

// Over the texels that can be seen and have light.
typedef struct TileError {
    float texels;
    float squares; // their relative errors, squared and summed
} TileError;

static inline float mean_of_colors(Vec3 light) {
    return (light.x + light.y + light.z) / 3;
}

// In texels: how much of it can be seen.
static inline float texel_area(const TexelRecord *texel) {
    return (float)texel->weight / TEXEL_POINTS;
}

// One part of one half's light, summed over the light groups, by texel of the canvas.
typedef struct Picture {
    Vec3 *filtered;
    Vec3 *change; // that the filter has made
} Picture;

// It points into itself, so it stays where it was opened.
typedef struct Gauge {
    Canvas canvas; // of the tile alone
    Links links;
    Denoiser denoiser;
    LayerTable table;
    Layer layer;
    Picture pictures[PART_COUNT][HALF_COUNT];
    float *weights; // by texel of the tile: what its error counts for
    bool denoises;
    float mean_light; // of the whole bake
} Gauge;

// False where `texels` are not the tile's TexelRecords. Close it in either case.
bool gauge_open(Gauge *gauge, const Tracer *tracer, uint32_t tile, Bytes texels, bool denoises,
                float mean_light);
void gauge_close(Gauge *gauge);

// Also sets each patch's `texels` and `error`. Those errors are cautious, and may sum to more than the
// tile's.
TileError gauge_measure(Gauge *gauge, Halves *halves);

#endif

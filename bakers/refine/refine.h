// The passes that take the place of tile_gather() in a bake with `target_error`. Each returns false where it
// has been given bytes that are not this tile's.
#ifndef KILN_BAKERS_REFINE_REFINE_H
#define KILN_BAKERS_REFINE_REFINE_H

#include "bakers/refine/gauge.h"

typedef struct RoughTile {
    const Tracer *tracer;
    const LightCache *cache; // by light group
    uint32_t index;
    Bytes planes[PLANE_COUNT]; // those that the passes before have filled
} RoughTile;

// Over the texels that can be seen and have light.
typedef struct TileBrightness {
    float texels, light;
} TileBrightness;

// Fills the planes from PLANE_GATHERED on, with few samples.
bool tile_gather_roughly(const RoughTile *rough, TileResult *result, TileBrightness *brightness);

// Traces on until the tile's error meets the target, or its noisy patches reach the cap. Fills the planes
// that plane_is_refined(). `mean_light` is from every tile's brightness.
bool tile_refine(const RoughTile *rough, bool denoises, float mean_light, TileResult *result,
                 TileError *error);

static inline bool meets_target(TileError error, float target) {
    return !(error.squares > target * target * error.texels);
}

#endif

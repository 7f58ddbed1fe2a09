// The GGX reflection of glTF's materials, and its split into a filtered cube and a table (Karis 2013).
// A roughness is glTF's: alpha is its square.
#ifndef KILN_BAKERS_REFLECTIONS_GGX_H
#define KILN_BAKERS_REFLECTIONS_GGX_H

#include "bakers/core/vec.h"

#include <stdint.h>

// What all but metals reflect head-on, at an index of refraction of 1.5.
#define DIELECTRIC_F0 0.04f

// The mipmap, with its fraction, that holds a roughness in a cube of this side; and the inverse.
float ggx_roughness_level(uint32_t side, float roughness);
float ggx_level_roughness(uint32_t side, uint32_t level);

// The density of facets whose normal has this squared cosine to the surface's, times pi.
static inline float ggx_distribution(float alpha_squared, float cosine_squared) {
    const float spread = 1 - cosine_squared + cosine_squared * alpha_squared;
    return alpha_squared / (spread * spread);
}

// Towards the eye, over what a white matt surface would send of the same lamp. `f0` is the reflectance
// head-on. The vectors are of unit length.
Vec3 ggx_highlight(Vec3 f0, float roughness, Vec3 normal, Vec3 to_eye, Vec3 to_light);

enum { GGX_TABLE_SIDE = 32 };

// What a surface reflects of even light is f0 * x + y. By roughness, then by the cosine towards the eye.
typedef struct GgxTable {
    Vec2 entries[GGX_TABLE_SIDE][GGX_TABLE_SIDE];
} GgxTable;

void ggx_table_fill(GgxTable *table);
// With the light that bounces between facets, so that a white metal reflects all at any roughness.
Vec3 ggx_reflectance(const GgxTable *table, Vec3 f0, float roughness, float cosine);

#endif

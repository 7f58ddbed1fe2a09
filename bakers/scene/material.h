// A material's values at a point of a triangle. (u, v) are the weights of its second and third corner.
#ifndef KILN_BAKERS_SCENE_MATERIAL_H
#define KILN_BAKERS_SCENE_MATERIAL_H

#include "bakers/scene/scene.h"

// Linear RGB from sRGB, and alpha as stored. White where the texture has no image.
Vec4 texture_sample(const SceneTexture *texture, Vec2 uv);
// Every channel as stored, for normal maps and the like.
Vec4 texture_sample_data(const SceneTexture *texture, Vec2 uv);

// Base colour factor x texture x COLOR_0, each channel within [0, 1].
Vec3 material_albedo(const Geometry *geometry, uint32_t triangle, float u, float v);
// The share of light that the surface stops: 1 if opaque, 0 or 1 for MASK, alpha for BLEND.
float material_coverage(const Geometry *geometry, uint32_t triangle, float u, float v);

// No light passes straight through it, anywhere.
static inline bool material_is_solid(const Material *material) {
    return material->alpha_mode == ALPHA_OPAQUE && material->transmission == 0;
}

// A picture lays it over what is behind it.
static inline bool material_is_blended(const Material *material) {
    return material->alpha_mode == ALPHA_BLEND || material->transmission > 0;
}

// Where the light goes that meets the covered part of a surface. The three add up to 1 at the most.
typedef struct Scatter {
    Vec3 reflected;   // diffusely
    Vec3 transmitted; // diffusely, out of the other side
    Vec3 passed;      // straight on, as through a thin pane
} Scatter;

// The share of the covered part that is a pane: the transmission factor times its texture.
float material_transmission(const Geometry *geometry, uint32_t triangle, float u, float v);
Scatter material_scatter(const Geometry *geometry, uint32_t triangle, float u, float v);
// The share of light that goes straight on, through holes and panes together.
Vec3 material_transmittance(const Geometry *geometry, uint32_t triangle, float u, float v);

// Radiance leaving an emitting side.
Vec3 material_emission(const Geometry *geometry, uint32_t triangle, float u, float v);

#endif

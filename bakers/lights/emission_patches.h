// Divides emissive triangles into patches of about even brightness.
#ifndef KILN_BAKERS_LIGHTS_EMISSION_PATCHES_H
#define KILN_BAKERS_LIGHTS_EMISSION_PATCHES_H

#include "bakers/rays/world.h"

typedef struct EmitterPatch {
    uint32_t surface, triangle;
    Facet facet;     // the whole triangle
    Vec2 corners[3]; // the patch, as (u, v) within it
    float area;
    float luminance; // about the mean; above 0
} EmitterPatch;

// Patches that between them cover everything that emits. Release them with free().
EmitterPatch *emission_patches_find(const World *world, uint32_t *count);

// From weights within the patch to weights within its triangle.
static inline Vec2 emitter_patch_point(const EmitterPatch *patch, Vec2 within) {
    Vec2 first = vec2_scale(vec2_sub(patch->corners[1], patch->corners[0]), within.x);
    Vec2 second = vec2_scale(vec2_sub(patch->corners[2], patch->corners[0]), within.y);
    return vec2_add(patch->corners[0], vec2_add(first, second));
}

#endif

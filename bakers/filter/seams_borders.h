// The edges at which a lightmap's charts end, placed in the world.
#ifndef KILN_BAKERS_FILTER_SEAMS_BORDERS_H
#define KILN_BAKERS_FILTER_SEAMS_BORDERS_H

#include "bakers/core/octahedral.h"
#include "bakers/rays/world.h"
#include "bakers/texels/tiling.h"

// Seen from the front, its triangle lies on the left.
typedef struct Border {
    Vec3 ends[2];
    PackedNormal normals[2]; // shading normals, at the ends
    uint32_t surface;
    uint32_t corner;  // three times the triangle, plus the corner at which the edge starts in the mesh
    float texel_size; // metres
    float reach;      // metres; another border this near may have been meant to meet it. 0 for no area
} Border;

typedef struct Borders {
    Border *items;
    size_t count;
} Borders;

// Release `items` with free().
Borders borders_find(const Tiling *tiling, const World *world, Pool *pool);

// Fills in a border that has only its `surface` and `corner`.
void border_place(Border *border, const Tiling *tiling, const World *world);

// Its ends, in texels of its page.
void border_texels(const Border *border, const Tiling *tiling, const World *world, Vec2 ends[2]);

// The shading normal at a share of its length.
static inline Vec3 border_normal(const Border *border, float along) {
    return vec3_normalize(vec3_add_scaled(vec3_scale(normal_unpack(border->normals[0]), 1 - along),
                                          normal_unpack(border->normals[1]), along));
}

static inline Vec3 border_point(const Border *border, float along) {
    return vec3_add_scaled(border->ends[0], vec3_sub(border->ends[1], border->ends[0]), along);
}

#endif
